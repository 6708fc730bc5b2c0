# Builds us.csv from the macrodata.csv that statsmodels ships:
#   awk -F, -f us.awk macrodata.csv > us.csv
NR == 1 {
	gsub(/"/, "")
	for (i = 1; i <= NF; i++) column[$i] = i
	print "date,ygr,infl,ffr"
	next
}
{
	year = $column["year"]
	output = log($column["realgdp"] / $column["pop"])
	prices = log($column["cpi"])
	if (year >= 1983 && year <= 2002)
		printf "%dQ%d,%.6f,%.6f,%.2f\n", year, $column["quarter"],
			100 * (output - lastOutput), 400 * (prices - lastPrices), $column["tbilrate"]
	lastOutput = output
	lastPrices = prices
}
