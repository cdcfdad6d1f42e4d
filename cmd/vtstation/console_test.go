package main

import (
	"bufio"
	"io"
	"strings"
	"testing"
)

func TestAnEnterTypedAheadConfirmsNothing(t *testing.T) {
	for _, keyboard := range []bool{true, false} {
		c := &console{out: io.Discard, answers: bufio.NewReader(strings.NewReader("\n\n")), keyboard: keyboard}
		if err := c.ask(t.Context(), "Connect the next device."); (err != nil) != keyboard {
			t.Errorf("keyboard %v: %v", keyboard, err)
		}
	}
}
