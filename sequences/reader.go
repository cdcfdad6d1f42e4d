package sequences

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
	"github.com/vtstation/vtstation/sequences/internal/expr"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

type (
	scalar   = yamlfile.Scalar // an expression or a word, resolved when its step is reached
	position = badinput.Position
)

// reader resolves the scalars of one step. It keeps the first error, so that a step checks once.
type reader struct {
	names *names
	err   error
}

func (w *walker) reader() *reader { return &reader{names: &w.names} }

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func written(s scalar) bool { return syntax.Written(s) }

// has reports whether s is there. A bare optional parameter that has no value counts as left out.
func (r *reader) has(s scalar) bool {
	p := r.names.parameter(strings.TrimSpace(s.Text))
	return written(s) && (p == nil || len(p.items) > 0)
}

// origin is where a mistake in s's value would be put right: where the user set it, if s is such a parameter.
func (r *reader) origin(s scalar) position {
	if p := r.names.parameter(strings.TrimSpace(s.Text)); p != nil && len(p.items) == 1 {
		return p.items[0].Position
	}
	return s.Position
}

// spend counts work that the limit on steps does not see, so that no sequence can take long to check.
func (r *reader) spend(characters int, where position) {
	const overhead = 8
	r.names.work += characters + overhead
	if r.names.work > maxWork {
		r.fail(where.Errorf("the loops come to too much arithmetic").WithFix("shorten them, or split the sequence"))
	}
}

// anyUnit evaluates s, whatever its unit.
func (r *reader) anyUnit(s scalar) expr.Value {
	if r.err != nil {
		return expr.Value{}
	}
	r.spend(len(s.Text), s.Position)
	if r.err != nil {
		return expr.Value{}
	}
	e, err := r.names.parse(s.Text)
	var value expr.Value
	if err == nil {
		value, err = e.Eval(r.names)
	}
	if err == nil {
		r.fail(r.warnOfMegaseconds(s))
		return value
	}
	located, ok := errors.AsType[*badinput.Error](err)
	if !ok {
		located = s.Errorf("%v", err)
	} else if located.File == "" {
		located.Position = s.Position
	}
	r.fail(located)
	return expr.Value{}
}

var megaseconds = regexp.MustCompile(`[\d.]\s*Ms\b`)

// warnOfMegaseconds questions a time such as 10Ms. It is not refused, since a stress can last that long.
func (r *reader) warnOfMegaseconds(s scalar) error {
	if !strings.Contains(s.Text, "Ms") || !megaseconds.MatchString(s.Text) {
		return nil
	}
	return r.names.walker.warnOnce(s.Position, codes.UnlikelyValue.Warnf(
		"%q is in megaseconds, each of 11.6 days; write ms for milliseconds", s.Text))
}

// like evaluates s, which must have the dimension of model.
func (r *reader) like(s scalar, model expr.Value) expr.Value {
	value := r.anyUnit(s)
	if !value.Dimension.Fits(model.Dimension) {
		err := s.Errorf("%q is %s, but must be %s", s.Text, value.Dimension.Describe(), model.Dimension.Describe())
		if value.Dimension.Unit() == "" {
			err = err.WithFix("add the unit, as in %s", quantity.Format(value.Number, model.Dimension.Unit()))
		} else {
			err = err.WithFix("write a value like %s", quantity.Format(1, model.Dimension.Unit()))
		}
		r.fail(err)
	}
	if value.Dimension.Free() {
		value.Dimension = model.Dimension
	}
	return value
}

func (r *reader) value(s scalar, unit string) expr.Value { return r.like(s, expr.Of(0, unit)) }

func (r *reader) valueOr(s scalar, fallback float64, unit string) expr.Value {
	if !r.has(s) {
		return expr.Of(fallback, unit)
	}
	return r.value(s, unit)
}

// positive is valueOr for a size, such as a compliance.
func (r *reader) positive(s scalar, fallback float64, unit string) expr.Value {
	value := r.valueOr(s, fallback, unit)
	if r.has(s) && value.Number <= 0 && !value.Pending {
		r.fail(r.origin(s).Errorf("%s must be above zero here", value).WithFix("give its size, without a sign"))
	}
	return value
}

func (r *reader) count(s scalar, fallback, least, most int) int {
	value := r.valueOr(s, float64(fallback), "")
	if value.Pending || r.err != nil {
		return least
	}
	if value.Number != math.Round(value.Number) || value.Number < float64(least) || value.Number > float64(most) {
		r.fail(r.origin(s).Errorf("%g cannot be a count here", value.Number).
			WithFix("give a whole number from %d to %d", least, most))
		return least
	}
	return int(value.Number)
}

func (r *reader) duration(s scalar, fallback time.Duration) time.Duration {
	value := r.valueOr(s, fallback.Seconds(), "s")
	if value.Number < 0 || value.Number > maxDuration.Seconds() {
		if !value.Pending {
			r.fail(r.origin(s).Errorf("%s cannot be a time to wait", value).WithFix("give one from zero to a year"))
		}
		return 0
	}
	return seconds(value.Number)
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }

func (r *reader) flag(s scalar) bool { return r.valueOr(s, 0, "").Number != 0 }

// word resolves one of the choices, written out or as a parameter.
func (r *reader) word(s scalar, fallback string, choices []string) string {
	if !r.has(s) {
		return fallback
	}
	text := strings.TrimSpace(s.Text)
	if p := r.names.parameter(text); p != nil && len(p.Choices) > 0 {
		text = joinTexts(p.items)
	}
	if !slices.Contains(choices, text) {
		r.fail(r.origin(s).Errorf("%q is not a choice here", text).WithFix("%s", badinput.Suggest(text, choices)))
		return fallback
	}
	return text
}

func (r *reader) integration(s scalar) instruments.Integration {
	choices := []string{string(instruments.Short), string(instruments.Medium), string(instruments.Long)}
	return instruments.Integration(r.word(s, string(instruments.Medium), choices))
}
