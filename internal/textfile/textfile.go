// Package textfile reads text as people save it, and gives errors that point into it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxBytes is the size past which a file is refused.
const MaxBytes = 1 << 30

// Error is a fault in a file. Line is 0 where the whole file is at fault.
type Error struct {
	File  string
	Line  int
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return Printable(e.File) + ": " + e.Cause
	}
	return fmt.Sprintf("%s:%d: %s", Printable(e.File), e.Line, e.Cause)
}

// Printable returns text unchanged, or quoted if it holds a line break or another control character.
func Printable(text string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return text
	}
	return strconv.Quote(text)
}

var plainWord = regexp.MustCompile(`^[\w./+-][\w./,:=@%+-]*$`)

// ShellWord makes text one word of a shell's command.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Excerpt quotes the start of a word for a message.
func Excerpt(word string) string {
	const limit = 40
	if len(word) > limit {
		word = strings.ToValidUTF8(word[:limit], "") + "…"
	}
	return strconv.Quote(word)
}

// FileError turns a failure of the file system into an Error that names the file once.
func FileError(name string, err error) *Error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &Error{File: name, Cause: err.Error()}
}

func tooLarge(name string) error {
	return &Error{File: name, Cause: fmt.Sprintf("the file is larger than the limit of %d MiB", MaxBytes>>20)}
}

// ReadFile is Read on a named file. One past the size limit is refused unread.
func ReadFile(name string) (string, error) {
	file, err := os.Open(name)
	if err != nil {
		return "", FileError(name, err)
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.Size() > MaxBytes {
		return "", tooLarge(name)
	}
	return Read(file, name)
}

// Read returns the text as UTF-8 with no byte-order mark.
// It takes UTF-8, UTF-16 and UTF-32, and reads any other bytes as Windows-1252, which covers Latin-1.
func Read(r io.Reader, name string) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if err != nil {
		return "", FileError(name, err)
	}
	if len(data) > MaxBytes {
		return "", tooLarge(name)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if code := detect(data); code != nil {
		if data, err = code.NewDecoder().Bytes(data); err != nil {
			return "", &Error{File: name, Cause: "the text cannot be decoded: " + err.Error()}
		}
	}
	data = bytes.TrimRight(data, "\x00\x1a") // padding, and the end-of-file mark of DOS
	if bytes.IndexByte(data, 0) >= 0 {
		return "", &Error{File: name, Cause: "this is a binary file, not text"}
	}
	return strings.TrimLeft(string(data), "\ufeff"), nil
}

// detect returns the encoding of data, or nil for UTF-8.
func detect(data []byte) encoding.Encoding {
	head := string(data[:min(len(data), 4)])
	switch {
	case head == "\xff\xfe\x00\x00" || head == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(head, "\xff\xfe") || len(head) == 4 && head[0] != 0 && head[1] == 0 && head[3] == 0:
		return utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	case strings.HasPrefix(head, "\xfe\xff") || len(head) == 4 && head[0] == 0 && head[1] != 0 && head[2] == 0:
		return utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	case !utf8.Valid(data):
		return charmap.Windows1252
	}
	return nil
}

// Lines yields each line with its number, from 1. A line ends in LF, CRLF or CR.
func Lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		rest := text
		for number := 1; rest != ""; number++ {
			end := strings.IndexAny(rest, "\r\n")
			if end < 0 {
				yield(number, rest)
				return
			}
			if !yield(number, rest[:end]) {
				return
			}
			if strings.HasPrefix(rest[end:], "\r\n") {
				end++
			}
			rest = rest[end+1:]
		}
	}
}
