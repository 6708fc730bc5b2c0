package export

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Cell returns a user's text as a field of a CSV file. Text that a spreadsheet
// would take for a formula gets an apostrophe in front. Fields with a semicolon
// or a tab are quoted too, as spreadsheets in some locales split there.
func Cell(text string) string {
	if start := strings.TrimLeftFunc(text, unicode.IsSpace); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
		text = "'" + text
	}
	if strings.ContainsAny(text, ",;\"\t\r\n") || strings.TrimSpace(text) != text {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

// csvEncoder writes each double as the shortest decimal that reads back as the same double.
type csvEncoder struct {
	out *bufio.Writer
	// A rejected proposal repeats the row before it, so the last text of each column is kept.
	bits []uint64
	text [][]byte
}

func newCSV(w io.Writer, names []string) (*csvEncoder, error) {
	e := &csvEncoder{out: bufio.NewWriterSize(w, 256<<10), bits: make([]uint64, len(names)), text: make([][]byte, len(names))}
	header := "sampler,chain,draw"
	for _, name := range names {
		header += "," + Cell(name)
	}
	_, err := e.out.WriteString(header + "\n")
	return e, err
}

func (e *csvEncoder) write(s stretch) error {
	prefix := Cell(s.sampler) + "," + strconv.Itoa(s.chain) + ","
	for i := range s.columns[0] {
		line := strconv.AppendInt(append(e.out.AvailableBuffer(), prefix...), int64(s.first+i*s.thin), 10)
		for j, column := range s.columns {
			if bits := math.Float64bits(column[i]); bits != e.bits[j] || e.text[j] == nil {
				e.bits[j], e.text[j] = bits, strconv.AppendFloat(append(e.text[j][:0], ','), column[i], 'g', -1, 64)
			}
			line = append(line, e.text[j]...)
		}
		if _, err := e.out.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return nil
}

func (e *csvEncoder) close() error { return e.out.Flush() }
