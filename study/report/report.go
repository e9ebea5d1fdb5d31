// Package report writes a job's results as one HTML page that needs no other file and no network.
package report

import (
	"embed"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/study"
)

//go:embed *.html
var sources embed.FS

var page = template.Must(template.New("report").Funcs(template.FuncMap{
	"si":       quantity.Format,
	"percent":  func(share float64) string { return strconv.FormatFloat(100*share, 'f', 1, 64) + "%" },
	"has":      slices.Contains[[]string],
	"sentence": func(text string) string { return strings.ToUpper(text[:1]) + text[1:] },
	"ports":    network.PortList,
}).ParseFS(sources, "*.html"))

type row struct {
	Name, Unit string
	*study.Distribution
}

type content struct {
	study.Summary
	Rows    []row
	Figures []figure
}

// Write writes the page for a job that had a bench.
func Write(w io.Writer, results *study.Results) error {
	c := content{Summary: results.Summary}
	if c.Height != nil {
		c.Rows = []row{{"Eye height", "V", c.Height}, {"Eye width", "s", c.Width}}
		var err error
		if c.Figures, err = figures(results); err != nil {
			return err
		}
	}
	return page.ExecuteTemplate(w, "report.html", c)
}
