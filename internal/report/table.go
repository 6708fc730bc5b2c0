package report

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/ergodic-mcmc/ergodic/internal/csvtext"
	"github.com/ergodic-mcmc/ergodic/internal/summary"
)

// table is shown rounded on the page and in LaTeX, and written exactly as CSV.
type table struct {
	Header []string `json:"header"`
	Keys   []string `json:"keys,omitempty"` // the header of the CSV file, if it is another
	Rows   [][]cell `json:"rows"`
}

type cell struct {
	Text     string `json:"text"`
	Exact    string `json:"exact,omitempty"` // for the CSV file; empty for a number that is undefined
	IsNumber bool   `json:"number,omitempty"`
	Fault    bool   `json:"fault,omitempty"`
}

func (t *table) add(row ...cell) { t.Rows = append(t.Rows, row) }

func words(text string) cell { return cell{Text: text} }

// number returns a cell that shows x as text.
func number(x summary.Number, text string) cell {
	if !x.Defined() {
		return cell{Text: "–", IsNumber: true}
	}
	return cell{Text: minus(text), Exact: strconv.FormatFloat(float64(x), 'g', -1, 64), IsNumber: true}
}

func exact(x float64) cell {
	c := number(summary.Number(x), "")
	c.Text = c.Exact
	return c
}

func (c cell) faultIf(fault bool) cell {
	c.Fault = fault
	return c
}

// minus puts true minus signs in a number.
func minus(text string) string { return strings.ReplaceAll(text, "-", "−") }

// IsNumeric reports whether a column holds numbers.
func (t *table) IsNumeric(column int) bool { return len(t.Rows) > 0 && t.Rows[0][column].IsNumber }

func (t *table) csv() []byte {
	header := t.Keys
	if header == nil {
		header = t.Header
	}
	out := []byte(strings.Join(header, ",") + "\n")
	for _, row := range t.Rows {
		for _, c := range row {
			if c.IsNumber {
				out = append(append(out, c.Exact...), ',')
			} else {
				out = append(append(out, csvtext.Cell(cmp.Or(c.Exact, c.Text))...), ',')
			}
		}
		out[len(out)-1] = '\n'
	}
	return out
}

// latex returns a tabular to be \input, which needs the package booktabs.
func (t *table) latex() []byte {
	var columns string
	header := make([]string, len(t.Header))
	for j, name := range t.Header {
		columns += map[bool]string{false: "l", true: "r"}[t.IsNumeric(j)]
		header[j] = latexSymbols.Replace(latexText(name))
	}
	out := fmt.Appendf(nil, "%% Needs \\usepackage{booktabs}.\n\\begin{tabular}{%s}\n\\toprule\n%s \\\\\n\\midrule\n", columns, strings.Join(header, " & "))
	for _, row := range t.Rows {
		cells := make([]string, len(row))
		for j, c := range row {
			if cells[j] = latexText(c.Text); c.IsNumber && c.Exact != "" {
				cells[j] = latexNumber(c.Text)
			}
		}
		out = append(out, strings.Join(cells, " & ")+" \\\\\n"...)
	}
	return append(out, "\\bottomrule\n\\end{tabular}\n"...)
}

var latexSymbols = strings.NewReplacer(`InEff\_N`, `InEff$_N$`, `InEff$\infty$`, `InEff$_\infty$`, "R-hat", `$\hat R$`)

func latexNumber(text string) string {
	text = strings.NewReplacer("−", "-", ",", "{,}").Replace(text)
	if mantissa, exponent, ok := strings.Cut(text, "e"); ok {
		power, _ := strconv.Atoi(exponent)
		text = fmt.Sprintf(`%s\times10^{%d}`, mantissa, power)
	}
	return "$" + text + "$"
}

// latexSigns are the characters that LaTeX would obey, or print as others. A bracket
// or a star that opens a row would be taken as an argument of the \\ before it.
var latexSigns = map[rune]string{
	'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
	'^': `\textasciicircum{}`, '~': `\textasciitilde{}`, '<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`,
	'"': `\texttt{"}`, '`': "\\textasciigrave{}", '[': `{[}`, '*': `{*}`, '–': `--`, '−': `$-$`, '∞': `$\infty$`,
}

// greek names the letters from α and from Α on. Those that look Latin are written so.
var greek = [2][]string{
	strings.Fields(`\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega`),
	strings.Fields(`A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P ? \Sigma T \Upsilon \Phi X \Psi \Omega`),
}

// latexText returns what prints as text, and does nothing else.
func latexText(text string) string {
	var out strings.Builder
	for _, r := range text {
		switch {
		case latexSigns[r] != "":
			out.WriteString(latexSigns[r])
		case r >= 'α' && r <= 'ω':
			out.WriteString("$" + greek[0][r-'α'] + "$")
		case r >= 'Α' && r <= 'Ω':
			out.WriteString("$" + greek[1][r-'Α'] + "$")
		case !unicode.IsGraphic(r):
			out.WriteByte(' ')
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Class returns the cell's classes on the page.
func (c cell) Class() string {
	class := ""
	if c.IsNumber {
		class = "n"
	} else if len(c.Text) > 24 {
		class = "long"
	}
	if c.Fault {
		class += " fault"
	}
	return class
}
