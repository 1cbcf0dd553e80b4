package output

import (
	"strings"
	"testing"
)

func TestLaTeXKeepsNamesAsTextAndSetsNumbersAsMathematics(t *testing.T) {
	p := Page{LaTeX: true}
	p.Heading("two\n\\lines")
	p.Table(Table{Title: "95% (~ is not significant)", Labels: 1, Head: []string{"variant", "stall_s"}, Rows: [][]string{
		{`\input{x} & $1 #2 ~^`, "-1.50 ±0.25   MB"},
		{"[1] a--b <c>", "0.09 +0.64/-0.09"},
		{"(all)", "0 <0.12"},
		{"-5", "~+8 ±20"},
	}})
	p.Item("FAIL", "a check", "its detail")
	want := `% two \lines

\begin{table}
\centering
\caption{95\% ($\dagger$ is not significant)}
\begin{tabular}{lr}
\toprule
variant & stall\_s \\
\midrule
\textbackslash{}input\{x\} \& \$1 \#2 \textasciitilde{}\textasciicircum{} & $-1.50 \pm 0.25$\,MB \\
{[}1{]} a-{}-b \textless{}c\textgreater{} & $0.09^{+0.64}_{-0.09}$ \\
{}(all) & $0\ ({<}0.12)$ \\
-5 & $+8 \pm 20$\rlap{$^\dagger$} \\
\bottomrule
\end{tabular}
\end{table}
% FAIL  a check
%       its detail
`
	if got := p.String(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, strings.TrimSpace(want))
	}
}
