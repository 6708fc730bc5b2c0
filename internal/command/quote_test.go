package command

import "testing"

func TestWindowsWords(t *testing.T) {
	for text, want := range map[string]string{
		`runs\base`: `runs\base`, `.\run\`: `.\run\`, `C:\my runs\a`: `"C:\my runs\a"`, `.\my run\`: `".\my run/"`, `a,b`: `"a,b"`,
	} {
		if got := windowsWord(text); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}
