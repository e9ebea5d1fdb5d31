package study

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"sync"

	"github.com/sgen/sgen/synth"
)

// record is the outcome of one sample.
type record struct {
	Sample   int                `json:"sample"` // from 1
	Tally    synth.Tally        `json:"tally"`
	Height   float64            `json:"height"`
	Width    float64            `json:"width"`
	Inverted bool               `json:"inverted,omitempty"`
	Weak     bool               `json:"weak,omitempty"`
	Channel  []float64          `json:"channel,omitempty"` // as channelColumns names them
	Columns  map[string]float64 `json:"columns,omitempty"`
	Failure  string             `json:"failure,omitempty"` // why the simulation gave no result

	// Only the first samples have curves.
	Germs   []float64 `json:"germs,omitempty"` // of the known parameters
	Steps   *steps    `json:"steps,omitempty"`
	Modes   []float32 `json:"modes,omitempty"`
	Bathtub []float32 `json:"bathtub,omitempty"` // over time, and then over voltage
}

// set leaves out a value that is no number.
func (r *record) set(column string, value float64) {
	if r.Columns == nil {
		r.Columns = map[string]float64{}
	}
	if math.Abs(value) < math.Inf(1) {
		r.Columns[column] = value
	}
}

// journal keeps the outcomes on disk, a line of JSON each, so that an interrupted job can go on and a large one needs little memory.
type journal struct {
	mutex  sync.Mutex
	file   *os.File
	size   int64
	places []place // by sample, from 1
}

// place is where a sample's last record lies. One of no length has none.
type place struct {
	offset int64
	length int32
	failed bool
}

// openJournal finds the records of an earlier attempt, and drops a last line that was cut short.
func openJournal(path string, samples int, simulated bool) (*journal, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	j := &journal{file: file, places: make([]place, samples)}
	eachRecord(file, samples, simulated, func(r *record, line []byte) bool {
		j.note(r, len(line))
		return true
	})
	if err := file.Truncate(j.size); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return j, nil
}

// eachRecord yields the lines of a journal for as long as they are sound.
func eachRecord(file io.Reader, samples int, simulated bool, yield func(r *record, line []byte) bool) {
	for reader := bufio.NewReader(file); ; {
		var r record
		line, err := reader.ReadBytes('\n')
		if err != nil || json.Unmarshal(line, &r) != nil || r.Sample < 1 || r.Sample > samples || !r.Steps.sound() ||
			simulated && r.Failure == "" && len(r.Channel) != len(channelColumns) || !yield(&r, line) {
			return
		}
	}
}

func (j *journal) note(r *record, length int) {
	j.places[r.Sample-1], j.size = place{j.size, int32(length), r.Failure != ""}, j.size+int64(length)
}

func (j *journal) done(sample int) bool {
	return j.places[sample-1].length > 0 && !j.places[sample-1].failed
}

func (j *journal) add(r *record) error {
	line, err := json.Marshal(r)
	if err != nil {
		return err
	}
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if _, err := j.file.WriteAt(append(line, '\n'), j.size); err != nil {
		return fmt.Errorf("cannot record sample %d: %w", r.Sample, err)
	}
	j.note(r, len(line)+1)
	return nil
}

// each yields every sample's record in order.
func (j *journal) each(yield func(r *record)) error {
	var line []byte
	for i, p := range j.places {
		var r record
		line = append(line[:0], make([]byte, p.length)...)
		if _, err := j.file.ReadAt(line, p.offset); err != nil || json.Unmarshal(line, &r) != nil {
			return errors.Join(fmt.Errorf("the record of sample %d is lost; run the same command again", i+1), err)
		}
		yield(&r)
	}
	return nil
}
