package spread

import (
	"strings"

	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/internal/tomlfile"
)

// ReadFile reads the tables [spread] and [correlation] of a spread file. A study file's are read the same way.
func ReadFile(name string) (Spread, error) {
	text, err := textfile.ReadFile(name)
	if err != nil {
		return Spread{}, err
	}
	return parse(text, name)
}

func parse(text, name string) (s Spread, err error) {
	root, err := tomlfile.Parse(text, name)
	if err == nil && root.Get("block") == nil {
		err = root.Only("a spread file", "spread", "correlation")
	}
	if err != nil {
		return s, err
	}
	table := root.Get("spread")
	if table == nil || table.Kind != tomlfile.Table {
		return s, root.Fail("there is no [spread] with lines such as er = { normal = [3.7, 0.1] }")
	}
	for _, item := range table.Items {
		p, err := readParameter(item)
		if err != nil {
			return s, err
		}
		s.Parameters = append(s.Parameters, p)
	}
	if err := s.Validate(); err != nil {
		return s, table.Fail(err.Error())
	}
	if table = root.Get("correlation"); table == nil {
		return s, nil
	}
	return s, s.readCorrelations(table)
}

func readParameter(item *tomlfile.Value) (Parameter, error) {
	p, law := Parameter{Name: item.Key, Law: Normal}, item
	if item.Kind == tomlfile.Table && len(item.Items) == 1 {
		law = item.Items[0]
		p.Law = Law(strings.Replace(strings.NewReplacer("-", "", "_", "").Replace(strings.ToLower(law.Key)), "truncatednormal", "truncated", 1))
	} else if item.Kind != tomlfile.Scalar {
		return p, item.Fail(textfile.Excerpt(item.Key) + " takes one law, such as { normal = [3.7, 0.1] }, or a fixed value")
	}
	words, err := law.Words()
	if err != nil {
		return p, err
	}
	for _, word := range words {
		number, err := quantity.Dimension(word)
		if err != nil {
			return p, item.Fail(textfile.Excerpt(item.Key) + ": " + err.Error())
		}
		p.Numbers = append(p.Numbers, number)
	}
	if item.Kind == tomlfile.Scalar {
		p.Numbers = append(p.Numbers, 0)
	}
	if err := p.validate(); err != nil {
		return p, item.Fail(textfile.Excerpt(item.Key) + ": " + err.Error())
	}
	return p, nil
}

func (s *Spread) readCorrelations(table *tomlfile.Value) error {
	const form = "a correlation is written like w1.w2 = 0.8, under [correlation]"
	if table.Kind != tomlfile.Table {
		return table.Fail(form)
	}
	for _, first := range table.Items {
		if first.Kind != tomlfile.Table {
			return first.Fail(form)
		}
		for _, second := range first.Items {
			value, ok := textfile.Number(second.Text)
			if !ok {
				return second.Fail(form)
			} else if table.Get(second.Key).Get(first.Key) != nil && first.Key != second.Key {
				return second.Fail("this correlation is there twice")
			}
			c := Correlation{[2]string{first.Key, second.Key}, value}
			if err := (Spread{s.Parameters, []Correlation{c}}).Validate(); err != nil {
				return second.Fail(err.Error())
			}
			s.Correlations = append(s.Correlations, c)
		}
	}
	if err := s.Validate(); err != nil {
		return table.Fail(err.Error())
	}
	return nil
}
