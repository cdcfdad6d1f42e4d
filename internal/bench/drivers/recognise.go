package drivers

import (
	"context"
	"errors"
	"regexp"
	"strings"
	"time"
)

// answerLimit is how long an unknown instrument has to begin an answer. Silence is common, so it is short.
const answerLimit = 400 * time.Millisecond

// hpAnalyzerOrMeter starts the identities of the 4156C, the 4284A and their sisters.
const hpAnalyzerOrMeter = "HEWLETT-PACKARD,4"

// wellFormedIdentity is an answer to *IDN? from one instrument. Two that talk at once give a jumble.
var wellFormedIdentity = regexp.MustCompile(`^[ -~]+,[ -~]+,[ -~]*,[ -~]*$`)

// Interview is what has been learnt of whatever answers at one address.
type Interview struct {
	Identity string   // the answer to *IDN?, as it came
	Models   []*Model // none for a stranger, and two where the address is shared

	device Device
	status byte // the serial poll after *IDN?
}

// Recognise clears an unknown instrument and lets each model ask it a question that only that model answers,
// which also shows two instruments at one address.
func Recognise(ctx context.Context, device Device) (Interview, error) {
	i := Interview{device: device}
	err := device.Clear(ctx)
	if err != nil {
		return i, err
	}
	if i.Identity, err = i.ask(ctx, "*IDN?"); err != nil {
		return i, err
	}
	if i.status, err = device.Poll(ctx); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return i, err
	}
	for _, model := range models {
		found, err := model.Recognise(ctx, &i)
		if err != nil {
			return i, err
		}
		if found {
			i.Models = append(i.Models, model)
		}
	}
	return i, nil
}

// mayBe is false for an instrument that has named itself as something else, which must be asked nothing more.
func (i *Interview) mayBe(identityPrefix string) bool {
	return !wellFormedIdentity.MatchString(i.Identity) || strings.HasPrefix(i.Identity, identityPrefix)
}

// answers reports whether the reply to a query has the given form.
func (i *Interview) answers(ctx context.Context, query string, form *regexp.Regexp) (bool, error) {
	reply, err := i.ask(ctx, query)
	return err == nil && form.MatchString(reply), err
}

func (i *Interview) ask(ctx context.Context, query string) (string, error) {
	reply, _, err := i.device.Inspect(ctx, query, answerLimit)
	return strings.TrimSpace(reply), err
}
