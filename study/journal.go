package study

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/sgen/sgen/synth"
)

// record is the outcome of one sample.
type record struct {
	Sample   int         `json:"sample"` // from 1; 0 while there is no outcome
	Tally    synth.Tally `json:"tally"`
	Height   float64     `json:"height"`
	Width    float64     `json:"width"`
	Inverted bool        `json:"inverted,omitempty"`
	Weak     bool        `json:"weak,omitempty"`
	Steps    *steps      `json:"steps,omitempty"`
	Modes    []float32   `json:"modes,omitempty"`
	failure  string
}

// journal keeps finished samples, a line of JSON each, so that an interrupted job can go on.
type journal struct {
	mutex sync.Mutex
	file  *os.File
}

// openJournal fills records with those of an earlier attempt, and drops a last line that was cut short.
func openJournal(path string, records []record) (*journal, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	var sound int64
	for reader := bufio.NewReader(file); ; {
		var r record
		line, err := reader.ReadBytes('\n')
		if err != nil || json.Unmarshal(line, &r) != nil || r.Sample < 1 || r.Sample > len(records) || !r.Steps.sound() {
			break
		}
		records[r.Sample-1], sound = r, sound+int64(len(line))
	}
	if _, err = file.Seek(sound, io.SeekStart); err == nil {
		err = file.Truncate(sound)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &journal{file: file}, nil
}

func (j *journal) add(r record) error {
	line, err := json.Marshal(r)
	if err != nil {
		return err
	}
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if _, err := j.file.Write(append(line, '\n')); err != nil {
		return fmt.Errorf("cannot record sample %d: %w", r.Sample, err)
	}
	return nil
}
