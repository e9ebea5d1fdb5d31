// Package table reads a CSV file as spreadsheets and instruments save it.
//
// The separator is a comma, a semicolon or a tab. Title rows may stand above the header, and blank rows and rows that start
// with # or ! anywhere. Numbers have decimal points or decimal commas, one kind in a file.
package table

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sgen/sgen/internal/textfile"
)

// Table is an open file, positioned after its header.
type Table struct {
	Header               []string
	name                 string
	reader               *csv.Reader
	skipped, line        int
	pointLine, commaLine int // the first with each decimal mark
}

func newReader(text string, separator rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
	return reader
}

// Open finds the header: the first of the top rows that isHeader accepts. It returns nil if there is none.
func Open(text, name string, isHeader func(cells []string) bool) *Table {
	const topRows = 200
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	rest := text
	for line := 1; line <= topRows && rest != ""; line++ {
		var row string
		row, rest, _ = strings.Cut(rest, "\n")
		for _, separator := range ",;\t" {
			cells, err := newReader(strings.TrimLeft(row, "#! "), separator).Read()
			if cells = trim(cells); err == nil && len(cells) > 1 && isHeader(cells) {
				return &Table{Header: cells, name: name, reader: newReader(rest, separator), skipped: line, line: line}
			}
		}
	}
	return nil
}

// trim removes the spaces around cells, and the empty cells at the end of a row.
func trim(cells []string) []string {
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// Line returns that of the row that was read last.
func (t *Table) Line() int { return t.line }

// Fail returns an error at the row that was read last.
func (t *Table) Fail(cause string) error {
	return &textfile.Error{File: t.name, Line: t.line, Cause: cause}
}

// Next returns a row with one cell for each column, or io.EOF.
func (t *Table) Next() ([]string, error) {
	for {
		cells, err := t.reader.Read()
		if parseErr, ok := errors.AsType[*csv.ParseError](err); ok {
			t.line = t.skipped + parseErr.StartLine
			return nil, t.Fail(parseErr.Err.Error())
		} else if err != nil {
			return nil, io.EOF
		}
		line, _ := t.reader.FieldPos(0)
		t.line = t.skipped + line
		if cells = trim(cells); len(cells) == 0 || strings.IndexAny(cells[0], "#!") == 0 {
			continue
		}
		if len(cells) > len(t.Header) {
			return nil, t.Fail(fmt.Sprintf("the row has %d cells and the header %d; with decimal commas, the separator must be a semicolon", len(cells), len(t.Header)))
		}
		return append(cells, make([]string, len(t.Header)-len(cells))...), nil
	}
}

// Number reads one cell of the present row.
func (t *Table) Number(cells []string, column int) (float64, error) {
	cell := cells[column]
	value, ok := textfile.Number(strings.Replace(cell, ",", ".", 1))
	if !ok {
		return 0, t.Fail(fmt.Sprintf("%s in the column %s is not a finite number", textfile.Excerpt(cell), textfile.Excerpt(t.Header[column])))
	}
	if strings.Contains(cell, ",") {
		t.commaLine = cmp.Or(t.commaLine, t.line)
	} else if strings.Contains(cell, ".") {
		t.pointLine = cmp.Or(t.pointLine, t.line)
	}
	if t.pointLine != 0 && t.commaLine != 0 {
		return 0, t.Fail(fmt.Sprintf("line %d has a decimal point and line %d a comma inside a number, which could mark decimals or thousands; use one kind", t.pointLine, t.commaLine))
	}
	return value, nil
}

// Text keeps a spreadsheet from taking a name for a formula.
func Text(text string) string {
	if strings.IndexAny(text, "=+-@\t\r") == 0 {
		return "'" + text
	}
	return text
}
