package controller

import "fmt"

// Meaning is what one of a controller's error codes says.
type Meaning struct {
	Text string
	Kind error // what it is to a driver; nil for an error that trying again would not mend
}

// Refusal is an error that a controller reported by a code.
type Refusal struct {
	Meaning
	Code string // as its manual would have it, such as "VXI-11 error 15"
}

func (r Refusal) Error() string {
	if r.Text == "" {
		return r.Code
	}
	return fmt.Sprintf("%s (%s)", r.Text, r.Code)
}

func (r Refusal) Unwrap() error { return r.Kind }
