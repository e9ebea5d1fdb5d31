package study

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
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
	Modes   packed    `json:"modes,omitempty"`
	Traces  packed    `json:"traces,omitempty"`
	Bathtub packed    `json:"bathtub,omitempty"` // over time, and then over voltage
}

// packed is stored as base64, which is read many times faster than decimals.
type packed []float32

func (p packed) MarshalText() ([]byte, error) {
	raw, err := binary.Append(nil, binary.LittleEndian, []float32(p))
	return base64.StdEncoding.AppendEncode(nil, raw), err
}

func (p *packed) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if *p = make(packed, len(raw)/4); err == nil {
		_, err = binary.Decode(raw, binary.LittleEndian, []float32(*p))
	}
	return err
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
	mutex     sync.Mutex
	file      *os.File
	size      int64
	first     int     // sample
	places    []place // from that one on
	count     int     // of those that have a record
	simulated bool
}

// place is where a sample's last record lies. One of no length has none.
type place struct {
	offset int64
	length int32
	failed bool
}

// openJournal finds the records of an earlier attempt, and drops a last line that was cut short.
func openJournal(path string, first, last int, simulated bool) (*journal, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	j := &journal{file: file, first: first, places: make([]place, last-first+1), simulated: simulated}
	for r, line := range j.sound(file) {
		j.note(r, len(line))
	}
	if err := file.Truncate(j.size); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return j, nil
}

// sound yields the records of a file, and their lines, for as long as they are whole and could be this journal's.
func (j *journal) sound(file io.Reader) iter.Seq2[*record, []byte] {
	return func(yield func(*record, []byte) bool) {
		for reader := bufio.NewReader(file); ; {
			var r record
			line, err := reader.ReadBytes('\n')
			if err != nil || json.Unmarshal(line, &r) != nil || r.Sample < j.first || r.Sample >= j.first+len(j.places) || !r.Steps.sound() ||
				j.simulated && r.Failure == "" && len(r.Channel) != len(channelColumns) || !yield(&r, line) {
				return
			}
		}
	}
}

func (j *journal) note(r *record, length int) {
	if !j.has(r.Sample) {
		j.count++
	}
	j.places[r.Sample-j.first], j.size = place{j.size, int32(length), r.Failure != ""}, j.size+int64(length)
}

func (j *journal) has(sample int) bool { return j.places[sample-j.first].length > 0 }

// forgetFailures lets the simulations that failed in an earlier attempt be tried again.
func (j *journal) forgetFailures() {
	for i, p := range j.places {
		if p.failed {
			j.places[i], j.count = place{}, j.count-1
		}
	}
}

// take adds the new records of another journal, from an offset on, and returns the offset after them.
func (j *journal) take(path string, offset int64, failures bool) (int64, error) {
	file, err := os.Open(path)
	if err != nil {
		return offset, err
	}
	defer file.Close()
	for r, line := range j.sound(io.NewSectionReader(file, offset, math.MaxInt64-offset)) {
		if known := j.places[r.Sample-j.first]; (known.length == 0 || known.failed) && (failures || r.Failure == "") {
			if err := j.write(r, line); err != nil {
				return offset, err
			}
		}
		offset += int64(len(line))
	}
	return offset, nil
}

func (j *journal) add(r *record) error {
	line, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return j.write(r, append(line, '\n'))
}

func (j *journal) write(r *record, line []byte) error {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if _, err := j.file.WriteAt(line, j.size); err != nil {
		return fmt.Errorf("cannot record sample %d: %w", r.Sample, err)
	}
	j.note(r, len(line))
	return nil
}

// each yields every sample's record in order.
func (j *journal) each(yield func(r *record)) error {
	var line []byte
	for i, p := range j.places {
		var r record
		line = append(line[:0], make([]byte, p.length)...)
		if _, err := j.file.ReadAt(line, p.offset); err != nil || json.Unmarshal(line, &r) != nil {
			return errors.Join(fmt.Errorf("the record of sample %d is lost; run the same command again", j.first+i), err)
		}
		yield(&r)
	}
	return nil
}
