package study

import (
	"encoding/csv"
	"io"
	"math/cmplx"
	"strconv"

	"github.com/sgen/sgen/internal/fidelity"
	"github.com/sgen/sgen/internal/parallel"
)

// Rivals is one statistic against held-out units, for the model's samples and for its training files.
type Rivals struct {
	Model float64 `json:"model"`
	Files float64 `json:"files"`
}

// Distances compares one quantity, on average over the folds.
type Distances struct {
	Energy         Rivals `json:"energy"` // over the quantity's spread
	CramerVonMises Rivals `json:"cramer_von_mises"`
	Scored         bool   `json:"scored"` // it spreads enough, beside the noise, to count toward the verdict
}

// PathDistances compares one path over frequency.
type PathDistances struct {
	Name      string      `json:"name"`
	Freq      []float64   `json:"freq_hz"`
	Magnitude []Distances `json:"magnitude"`
	Phase     []Distances `json:"phase"`
}

// Each value of a path gives three quantities in turn. The eye's height and width follow the last.
const (
	complexValue = iota
	magnitude
	phase
	perValue
)

// judge holds the real units' quantities, and sums the distances over folds.
type judge struct {
	*meter
	direction []complex128 // each value's mean, which phases are measured from
	units     []fidelity.Values
	spreads   []float64
	scored    []bool
	sums      []Distances
	folds     float64
}

func newJudge(m *meter, units []reading, noise float64) *judge {
	const resolution = 5e-4 // of an S-parameter, the amplitude or a symbol
	j := &judge{meter: m, direction: make([]complex128, len(units[0].values))}
	for _, unit := range units {
		for i, z := range unit.values {
			j.direction[i] += z
		}
	}
	j.units = j.quantities(units)
	j.spreads, j.scored, j.sums = make([]float64, len(j.units)), make([]bool, len(j.units)), make([]Distances, len(j.units))
	widest := 0.0
	for q, values := range j.units {
		if j.spreads[q] = fidelity.Spread(values); q%perValue == complexValue {
			widest = max(widest, j.spreads[q])
		}
	}
	for q, spread := range j.spreads {
		if q%perValue == phase {
			spread = j.spreads[q-phase]
		}
		j.scored[q] = j.spreads[q] > 0 && spread >= max(min(resolution, widest/4), 3*min(noise, widest/6))
	}
	return j
}

func (j *judge) quantities(readings []reading) []fidelity.Values {
	all := make([]fidelity.Values, perValue*len(j.direction)+2)
	for _, r := range readings {
		for i, z := range r.values {
			for kind, value := range [perValue]complex128{z, complex(cmplx.Abs(z), 0), complex(cmplx.Phase(z*cmplx.Conj(j.direction[i])), 0)} {
				all[perValue*i+kind] = append(all[perValue*i+kind], value)
			}
		}
		all[len(all)-2], all[len(all)-1] = append(all[len(all)-2], complex(r.height, 0)), append(all[len(all)-1], complex(r.width, 0))
	}
	return all
}

// hold adds one fold to a contest and, if it is to be reported, to the distances. The complex value stands for the phase in the contest.
func (j *judge) hold(contest *fidelity.Contest, samples []reading, used, unseen []int, reported bool) {
	generated, parts := j.quantities(samples), make([]fidelity.Contest, len(j.units))
	parallel.For(len(j.units), func(q int) {
		training, heldOut, sum := j.units[q].Pick(used), j.units[q].Pick(unseen), &j.sums[q]
		if j.scored[q] && q%perValue != phase {
			parts[q].Add(generated[q], training, heldOut, j.spreads[q])
		}
		if isComplex := q%perValue == complexValue && q < len(j.units)-2; reported && !isComplex && j.spreads[q] > 0 {
			sum.Energy.Model += fidelity.Energy(generated[q], heldOut) / j.spreads[q]
			sum.Energy.Files += fidelity.Energy(training, heldOut) / j.spreads[q]
			sum.CramerVonMises.Model += fidelity.CramerVonMises(generated[q], heldOut)
			sum.CramerVonMises.Files += fidelity.CramerVonMises(training, heldOut)
		}
	})
	for _, part := range parts {
		contest.Join(part)
	}
	if reported {
		j.folds++
	}
}

func (j *judge) report(result *Validated) {
	mean := func(q int) Distances {
		each := func(sum Rivals) Rivals { return Rivals{sum.Model / j.folds, sum.Files / j.folds} }
		return Distances{Energy: each(j.sums[q].Energy), CramerVonMises: each(j.sums[q].CramerVonMises), Scored: j.scored[q]}
	}
	for p, path := range j.paths {
		d := PathDistances{Name: path.Name, Freq: j.freq}
		for point := range j.freq {
			q := perValue * (p*len(j.freq) + point)
			d.Magnitude, d.Phase = append(d.Magnitude, mean(q+magnitude)), append(d.Phase, mean(q+phase))
		}
		result.Paths = append(result.Paths, d)
	}
	if j.bench != nil {
		height, width := mean(len(j.units)-2), mean(len(j.units)-1)
		result.Height, result.Width = &height, &width
	}
}

// meanOfScored averages the distances that are scored, and is itself scored if any is.
func meanOfScored(list []Distances) (mean Distances) {
	count := 0.0
	blend := func(mean *Rivals, next Rivals) {
		mean.Model, mean.Files = mean.Model+(next.Model-mean.Model)/count, mean.Files+(next.Files-mean.Files)/count
	}
	for _, d := range list {
		if d.Scored {
			count, mean.Scored = count+1, true
			blend(&mean.Energy, d.Energy)
			blend(&mean.CramerVonMises, d.CramerVonMises)
		}
	}
	return mean
}

// Row is one line of a validation's overview.
type Row struct {
	Name string
	Distances
}

// Overview returns the scored quantities: each path's magnitude and phase on average over frequency, and the eye.
func (v *Validated) Overview() (rows []Row) {
	add := func(name string, d *Distances) {
		if d != nil && d.Scored {
			rows = append(rows, Row{name, *d})
		}
	}
	for _, path := range v.Paths {
		add(path.Name+", magnitude", new(meanOfScored(path.Magnitude)))
		add(path.Name+", phase", new(meanOfScored(path.Phase)))
	}
	add("eye height", v.Height)
	add("eye width", v.Width)
	return rows
}

func (v *Validated) writeDistances(w io.Writer) error {
	rows := [][]string{{"path", "quantity", "freq_hz", "energy_model", "energy_files", "cvm_model", "cvm_files", "scored"}}
	add := func(path, quantity, freq string, d Distances) {
		row := []string{path, quantity, freq}
		for _, x := range []float64{d.Energy.Model, d.Energy.Files, d.CramerVonMises.Model, d.CramerVonMises.Files} {
			row = append(row, strconv.FormatFloat(x, 'g', 5, 64))
		}
		rows = append(rows, append(row, strconv.FormatBool(d.Scored)))
	}
	for _, path := range v.Paths {
		for point, f := range path.Freq {
			add(path.Name, "magnitude", strconv.FormatFloat(f, 'f', -1, 64), path.Magnitude[point])
			add(path.Name, "phase", strconv.FormatFloat(f, 'f', -1, 64), path.Phase[point])
		}
	}
	if v.Height != nil {
		add("eye", "height", "", *v.Height)
		add("eye", "width", "", *v.Width)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
