package command

import (
	"regexp"
	"runtime"
	"strings"

	"github.com/ergodic-mcmc/ergodic/internal/terminal"
)

// printable keeps a message that quotes a user's file from steering the terminal.
func printable(message string) string {
	lines := strings.Split(strings.ReplaceAll(message, "\t", "  "), "\n")
	for i, line := range lines {
		lines[i] = terminal.Text(line)
	}
	return strings.Join(lines, "\n")
}

// shellWord writes a path or an address so that a shell passes it on as it is, and never as a flag.
func shellWord(text string) string {
	if strings.HasPrefix(text, "-") {
		text = "./" + text
	}
	if runtime.GOOS == "windows" {
		return windowsWord(text)
	}
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

var (
	plainWord        = regexp.MustCompile(`^[\w./:@+,=-]+$`)
	plainWindowsWord = regexp.MustCompile(`^[\w./\\:+-]+$`)
)

// windowsWord suits both cmd and PowerShell. A name there cannot hold a double quote,
// but a backslash before the closing one would escape it, so that becomes a slash.
func windowsWord(text string) string {
	if plainWindowsWord.MatchString(text) {
		return text
	}
	if dir, ok := strings.CutSuffix(text, `\`); ok {
		text = strings.TrimRight(dir, `\`) + "/"
	}
	return `"` + text + `"`
}
