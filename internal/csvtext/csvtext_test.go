package csvtext

import "testing"

func TestCellStaysText(t *testing.T) {
	for text, want := range map[string]string{
		"1-Block RWMH-V": "1-Block RWMH-V", "": "", "-x": "'-x", "+1": "'+1", "\t=A1": "\"'\t=A1\"", "a;=b": `"a;=b"`, "a\nb": "\"a\nb\"", "σ ": `"σ "`,
	} {
		if got := Cell(text); got != want {
			t.Errorf("Cell(%q) = %q, want %q", text, got, want)
		}
	}
}
