package output

import (
	"bytes"
	"fmt"
	"io"
	"os"
)

const spoolMemory = 4 << 20

// spool holds what must be written later: in memory while it is small, and then in a temporary file.
type spool struct {
	memory   bytes.Buffer
	file     *os.File
	fileless bool // no temporary file could be made, so all stays in memory
}

func (s *spool) Write(data []byte) (int, error) {
	if s.memory.Len() > spoolMemory/64 && s.memory.Cap() < spoolMemory {
		s.memory.Grow(spoolMemory) // doubling its way there would touch twice the memory
	}
	s.memory.Write(data)
	if s.memory.Len() < spoolMemory || s.fileless {
		return len(data), nil
	}
	if s.file == nil {
		s.open()
	}
	if s.file != nil {
		if _, err := s.memory.WriteTo(s.file); err != nil {
			return 0, fmt.Errorf("setting output aside: %w", err)
		}
	}
	return len(data), nil
}

func (s *spool) open() {
	file, err := os.CreateTemp("", "vtstation-output-*")
	if err != nil {
		s.fileless = true
		return
	}
	s.file = file
	_ = os.Remove(file.Name()) // so that a killed process leaves nothing; Windows refuses, and close tries again
}

func (s *spool) reader() io.Reader {
	if s.file == nil {
		return &s.memory
	}
	return io.MultiReader(io.NewSectionReader(s.file, 0, 1<<62), &s.memory)
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}
