package line

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/textfile"
)

// card is one statement: its leading words, and the values of each of its keys.
type card struct {
	words  []token
	values map[string][]token
}

func (c card) line() int { return c.words[0].line }

// word returns the first value of a key, or "".
func (c card) word(key string) string {
	if len(c.values[key]) == 0 {
		return ""
	}
	return c.values[key][0].text
}

func (c card) isModel(kind string) bool {
	return len(c.words) > 2 && c.words[0].text == ".model" && c.words[2].text == kind
}

// cards splits a deck into statements, and puts the values of its parameters in place of their names.
func (p *parser) cards(text string) ([]card, error) {
	var statements [][]token
	joined := false
	for number, line := range textfile.Lines(text) {
		line, continued := strings.CutPrefix(strings.TrimSpace(line), "+")
		words := tokens(strings.TrimRight(line, `\`), number)
		if (continued || joined) && len(statements) > 0 {
			statements[len(statements)-1] = append(statements[len(statements)-1], words...)
		} else if len(words) > 0 {
			statements = append(statements, words)
		}
		joined = len(words) > 0 && strings.HasSuffix(line, `\`)
	}
	cards, parameters := []card{}, map[string][]token{}
	for _, words := range statements {
		c, key := card{words: words[:1:1], values: map[string][]token{}}, ""
		for i := 1; i < len(words); i++ {
			switch {
			case i+1 < len(words) && words[i+1].text == "=":
				if key = words[i].text; c.values[key] != nil && words[0].text == ".model" {
					return nil, p.fail(words[i].line, textfile.Excerpt(key)+" is given twice")
				}
				c.values[key], i = []token{}, i+1
			case key == "":
				c.words = append(c.words, words[i])
			default:
				c.values[key] = append(c.values[key], words[i])
			}
		}
		if cards = append(cards, c); strings.HasPrefix(words[0].text, ".param") || words[0].text == ".subckt" {
			maps.Copy(parameters, c.values)
		}
	}
	for _, c := range cards {
		for _, values := range c.values {
			for i, value := range values {
				if meaning := parameters[value.text]; len(meaning) == 1 {
					values[i].text = meaning[0].text
				}
			}
		}
	}
	return cards, nil
}

// onlyKeys refuses a key that would change the line in a way that is not followed.
func (p *parser) onlyKeys(c card, known ...string) error {
	for _, key := range slices.Sorted(maps.Keys(c.values)) {
		if len(c.values[key]) == 0 {
			return p.fail(c.line(), textfile.Excerpt(key)+" has no value; is the file cut off?")
		} else if !slices.Contains(known, key) {
			return p.fail(c.values[key][0].line, fmt.Sprintf("sgen does not know the key %s here; it reads %s", textfile.Excerpt(key), strings.ToUpper(strings.Join(known, ", "))))
		}
	}
	return nil
}

func (p *parser) readModel(text string) error {
	cards, err := p.cards(text)
	if err = cmp.Or(p.checkCommas(text), err); err != nil {
		return err
	}
	models := slices.DeleteFunc(slices.Clone(cards), func(c card) bool { return !c.isModel("w") })
	switch {
	case len(models) == 0:
		return p.fail(0, "the file has no W-element model")
	case len(models) > 1:
		return p.fail(models[1].line(), "this is a second W-element model; keep one line in a file")
	case len(models[0].values["n"]) != 1:
		return p.fail(models[0].line(), "the model needs N, the number of its conductors")
	}
	model := models[0]
	n, err := p.count(model.values["n"][0], "conductors", MaxConductors)
	if err = cmp.Or(err, p.readElements(cards)); err != nil {
		return err
	}
	switch kind := model.word("modeltype"); kind {
	case "rlgc":
		return p.readFormula(model, n)
	case "table":
		return p.readTables(model, n, cards)
	default:
		return p.fail(model.line(), "the model type "+textfile.Excerpt(kind)+" is not RLGC or TABLE")
	}
}

// readElements takes the length that the W elements state, if they agree on one.
func (p *parser) readElements(cards []card) error {
	var lengths []float64
	for _, c := range cards {
		if c.words[0].text[0] != 'w' {
			continue
		}
		if corner := c.values["fgd"]; len(corner) > 0 {
			if value, err := p.number(corner[0]); err != nil || value != 0 {
				return p.fail(corner[0].line, "FGD, which cuts the dielectric loss off, is not supported; remove it, or give a table")
			}
		}
		if len(c.values["l"]) == 1 {
			length, _ := p.number(c.values["l"][0]) // an expression states no length that could be used
			lengths = append(lengths, length)
		}
	}
	if len(slices.Compact(lengths)) == 1 && lengths[0] > 0 {
		p.Length = lengths[0]
	}
	return nil
}

func (p *parser) readFormula(model card, n int) error {
	if err := p.onlyKeys(model, "modeltype", "n", "lo", "co", "ro", "go", "rs", "gd", "lgnd", "rognd", "rsgnd"); err != nil {
		return err
	}
	var triangles [6][]token
	for k, name := range formulaNames {
		if triangles[k] = model.values[strings.ToLower(name)]; k < 2 && len(triangles[k]) == 0 {
			return p.fail(model.line(), "the model has no "+name)
		}
	}
	if err := p.setFormula(n, triangles); err != nil {
		return err
	}
	formula, _ := p.Line.(*Formula)
	for k, matrix := range [][]float64{formula.Lo, formula.Ro, formula.Rs} { // every loop shares the reference conductor
		words := model.values[[]string{"lgnd", "rognd", "rsgnd"}[k]]
		values, err := p.numbers(words)
		if err != nil {
			return err
		} else if len(values) > 1 {
			return p.fail(words[0].line, "the reference conductor's value is one number")
		}
		floats.AddConst(floats.Sum(values), matrix)
	}
	return nil
}

// column is one of the four matrices over frequency.
type column struct {
	freq     []float64
	matrices [][]float64
	lines    []int
}

func (p *parser) readTables(model card, n int, cards []card) error {
	if err := p.onlyKeys(model, "modeltype", "n", "rmodel", "lmodel", "gmodel", "cmodel", "fitgc"); err != nil {
		return err
	}
	columns := map[string]column{}
	var freq []float64
	for _, matrix := range []string{"R", "L", "G", "C"} {
		name := model.word(strings.ToLower(matrix) + "model")
		i := slices.IndexFunc(cards, func(c card) bool { return c.isModel("sp") && c.words[1].text == name })
		if name == "" && (matrix == "R" || matrix == "G") {
			columns[matrix] = column{[]float64{0}, [][]float64{symmetric(n, nil)}, []int{0}}
			continue
		} else if i < 0 {
			return p.fail(model.line(), fmt.Sprintf("%sMODEL must name an SP model in this file, and %s is none; is the file cut off?", matrix, textfile.Excerpt(name)))
		}
		c, err := p.readColumn(cards[i], n)
		if err != nil {
			return err
		}
		if len(c.freq) > 1 && freq != nil && !slices.Equal(freq, c.freq) {
			p.warn(cards[i].line(), "this table has other frequencies than the one before; each is interpolated linearly, and held beyond its ends")
		}
		if columns[matrix] = c; len(c.freq) > 1 {
			freq = slices.Compact(slices.Sorted(slices.Values(slices.Concat(freq, c.freq))))
		}
	}
	if freq == nil {
		freq = columns["R"].freq
	}
	p.setTable(&Table{N: n, Freq: freq, R: columns["R"].on(freq), L: columns["L"].on(freq), G: columns["G"].on(freq), C: columns["C"].on(freq)})
	p.where = func(matrix string, f float64) int {
		point, _, _ := bracket(columns[matrix].freq, f)
		return columns[matrix].lines[point]
	}
	return nil
}

func (c column) on(freq []float64) (matrices [][]float64) {
	for _, f := range freq {
		below, above, share := bracket(c.freq, f)
		m := floats.ScaleTo(make([]float64, len(c.matrices[0])), 1-share, c.matrices[below])
		floats.AddScaled(m, share, c.matrices[above])
		matrices = append(matrices, m)
	}
	return matrices
}

// readColumn reads an SP model. Its value at INFINITY is of no use to a table of finite frequencies.
func (p *parser) readColumn(model card, n int) (c column, err error) {
	err = p.onlyKeys(model, "n", "data", "spacing", "valtype", "matrix", "fstart", "fstop", "dc", "infinity", "interpolation", "extrapolation")
	data, size, spacing := model.values["data"], n*(n+1)/2, model.word("spacing")
	even := spacing == "lin" || spacing == "log" || spacing == "" && model.word("fstop") != ""
	switch {
	case err != nil:
		return c, err
	case len(data) == 0:
		return c, p.fail(model.line(), "the model has no DATA; is the file cut off?")
	case !slices.Contains([]string{"", "real"}, model.word("valtype")) || !slices.Contains([]string{"", "symmetric"}, model.word("matrix")):
		return c, p.fail(model.line(), "a table of a line has VALTYPE=REAL and MATRIX=SYMMETRIC")
	case !even && !slices.Contains([]string{"", "nonuniform", "poi"}, spacing):
		return c, p.fail(model.line(), "the spacing "+textfile.Excerpt(spacing)+" is not NONUNIFORM, POI, LIN or LOG")
	}
	points, err := p.count(data[0], "frequencies", MaxPoints)
	values, numberErr := p.numbers(data[1:])
	if err = cmp.Or(err, numberErr); err != nil {
		return c, err
	}
	row := size + 1
	if even {
		row = size
	}
	if len(values) != points*row {
		return c, p.fail(data[len(data)-1].line, fmt.Sprintf("%d frequencies of %d conductors need %d numbers, and the DATA of line %d has %d; is the file cut off?",
			points, n, points*row, data[0].line, len(values)))
	}
	for point := range points {
		c.freq, c.lines = append(c.freq, values[point*row]), append(c.lines, data[1+point*row].line)
		c.matrices = append(c.matrices, symmetric(n, values[(point+1)*row-size:]))
	}
	if even {
		ends, err := p.numbers(slices.Concat([]token{{text: "0"}}, model.values["fstart"], model.values["fstop"]))
		if err != nil || model.word("fstop") == "" || points < 2 || spacing == "log" && !(ends[len(ends)-2] > 0) {
			return c, cmp.Or(err, p.fail(model.line(), "an even spacing needs FSTART, FSTOP and at least two frequencies"))
		}
		if floats.Span(c.freq, ends[len(ends)-2], ends[len(ends)-1]); spacing == "log" {
			floats.LogSpan(c.freq, ends[len(ends)-2], ends[len(ends)-1])
		}
	}
	if words := model.values["dc"]; len(words) > 0 && c.freq[0] > 0 {
		dc, err := p.numbers(words)
		if err != nil || len(dc) != size {
			return c, cmp.Or(err, p.fail(words[0].line, fmt.Sprintf("DC must be a lower triangle of %d numbers", size)))
		}
		c = column{slices.Insert(c.freq, 0, 0), slices.Insert(c.matrices, 0, symmetric(n, dc)), slices.Insert(c.lines, 0, words[0].line)}
	}
	for i, f := range c.freq {
		if !(f >= 0) || i > 0 && !(f > c.freq[i-1]) {
			return c, p.fail(c.lines[i], fmt.Sprintf("the frequency %g Hz is negative or out of order", f))
		}
	}
	return c, nil
}
