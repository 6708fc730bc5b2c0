// --+ options: -DLAGS=3 +--
// The macro language.
@#define series = ["y", "pi"] | ["pi", "r"]
@#define weight(k) = 0.5^k/LAGS
@#define links = [(a, b) in series^2 when a != b && a != "r"]
@#ifndef SPILL
  @#define SPILL = 1/30 // a comment
@#endif
@#define rest = series - ["y", "pi"]
var
@#for s in series
  @{s}
@#endfor
;
@#for s in series
varexo e_@{s};
parameters rho_@{s};
@#endfor
model(linear);
@#for s in series
@{s} = e_@{s} + rho_@{s}*(0
  @#for k in 1:LAGS when mod(k, 2) == 1 || \\
        s == "r"
  + @{weight(k)}*@{s}(@{-k})
  @#endfor
  )
  @#for (a, b) in links
    @#if a == s && b[1] == "p"
  + @{SPILL}*@{b}(-1)
    @#elseif a == s && !defined(NEVER)
  - @{sum([i/100 for i in 1:2:5])}*@{b}(-@{length(b)})
    @#else
    @#endif
  @#endfor
;
@#endfor
end;
varobs @{series[1]} @{series[2]} @{rest[1]};
estimated_params;
@#for i in 1:length(series)
rho_@{series[i]}, normal_pdf, @{(real) "1" + i/4}, 1;
stderr e_@{series[i]}, inv_gamma_pdf, @{exp(-i/3)}, inf;
@#endfor
end;
estimation(datafile=full);
