package agilentmatrix

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

const outputsOfACard = 12

// Dev is a connected switch matrix. It is not safe for concurrent use.
type Dev struct {
	session  *driver.Session
	identity string
	cards    int

	prepared bool     // it is known to be in the mode that this driver works in
	closed   []string // the channels that Connect left closed, in order
}

var _ instruments.Matrix = (*Dev)(nil)

// New checks that the instrument is a matrix of the given model.
func New(ctx context.Context, conn instruments.Conn, model string, options instruments.Options) (*Dev, error) {
	d := newDev(conn, model, options)
	var err error
	if d.identity, err = driver.Fetch(ctx, d.session, "identifying", "*IDN?", driver.Identity(model)); err != nil {
		return nil, d.session.Named(err)
	}
	return d, nil
}

func newDev(conn instruments.Conn, model string, options instruments.Options) *Dev {
	d := &Dev{cards: max(options.Cards, 1)}
	d.session = driver.NewSession(model, conn, options, d.drain)
	d.session.Doubtful = true // an earlier program may have left a reply, or a command that is yet to be carried out
	return d
}

// Identity is the answer to *IDN?.
func (d *Dev) Identity() string { return d.identity }

func (d *Dev) drain(ctx context.Context) error {
	d.prepared = false
	if err := d.session.Conn.Clear(ctx); err != nil {
		return err
	}
	return d.session.Send(ctx, "*CLS")
}

// Halt opens every relay, and confirms it.
func (d *Dev) Halt(ctx context.Context) error { return d.Connect(ctx, nil) }

// Connect opens every relay, closes those of the route, and reads the state back after each of the two.
func (d *Dev) Connect(ctx context.Context, route []instruments.Crosspoint) error {
	channels, err := d.channels(route)
	if err != nil {
		return d.session.Named(err)
	}
	d.closed = channels
	return d.session.Named(d.session.Retry(ctx, "switching", func() error {
		commands := []string{":ROUT:OPEN:CARD ALL"}
		if !d.prepared {
			commands = append(d.preparation(), commands...)
		}
		if err := d.command(ctx, nil, commands...); err != nil {
			return err
		}
		d.prepared = true
		if len(channels) == 0 {
			return nil
		}
		return d.command(ctx, channels, ":ROUT:CLOS (@"+strings.Join(channels, ",")+")")
	}))
}

// preparation undoes whatever a previous user set. In bias or ground mode, opening a relay would connect its output to
// a source. The free rule lets one input feed several outputs, and so leaves it to this driver to keep inputs apart.
func (d *Dev) preparation() []string {
	commands := []string{"*RST", "*CLS", ":ROUT:FUNC NCON"}
	for card := 1; card <= d.cards; card++ {
		commands = append(commands, fmt.Sprintf(":ROUT:CONN:RULE %d,FREE", card), fmt.Sprintf(":ROUT:BIAS %d,0", card))
	}
	return commands
}

// channels writes each crosspoint as its card, input and output on that card.
func (d *Dev) channels(route []instruments.Crosspoint) ([]string, error) {
	const mostInputs = 14
	inputOn := map[int]int{}
	var channels []string
	for _, c := range route {
		if c.Input < 1 || c.Input > mostInputs || c.Output < 1 || c.Output > d.cards*outputsOfACard {
			return nil, fmt.Errorf("there is no relay from input %d to output %d", c.Input, c.Output)
		}
		if other, taken := inputOn[c.Output]; taken && other != c.Input {
			return nil, fmt.Errorf("inputs %d and %d would meet on output %d", other, c.Input, c.Output)
		}
		inputOn[c.Output] = c.Input
		card, output := (c.Output-1)/outputsOfACard+1, (c.Output-1)%outputsOfACard+1
		channels = append(channels, fmt.Sprintf("%d%02d%02d", card, c.Input, output))
	}
	slices.Sort(channels)
	return slices.Compact(channels), nil
}

// command sends the commands, and confirms that they were taken and that they left just these channels closed.
func (d *Dev) command(ctx context.Context, closed []string, commands ...string) error {
	if err := d.session.Send(ctx, driver.Pack(";", commands)...); err != nil {
		return err
	}
	if err := d.session.CheckErrors(ctx); err != nil {
		return err
	}
	return d.expect(ctx, closed)
}

// Verify reads the state back, and fails unless it is what Connect left.
func (d *Dev) Verify(ctx context.Context) error {
	return d.session.Named(d.session.Retry(ctx, "checking the relays", func() error { return d.expect(ctx, d.closed) }))
}

// expect reads every closed relay. What a card with none replies is not known, so *OPC? ends the query: there is then
// always a reply, and it comes once the relays have moved. A wrong state counts as malformed, since one damaged
// byte looks the same.
func (d *Dev) expect(ctx context.Context, closed []string) error {
	var query strings.Builder
	for card := 1; card <= d.cards; card++ {
		query.WriteString(":ROUT:CLOS:CARD? " + strconv.Itoa(card) + ";")
	}
	reply, err := d.session.Conn.Query(ctx, query.String()+"*OPC?")
	if err != nil {
		return err
	}
	if !stateForm.MatchString(reply) {
		return driver.Malformed(reply, "a list of relays")
	}
	found := channelForm.FindAllString(reply, -1)
	slices.Sort(found)
	if !slices.Equal(found, closed) {
		return fmt.Errorf("%w: the closed relays read back as %v, and not as %v", instruments.ErrMalformed, found, closed)
	}
	return nil
}

var (
	stateForm   = regexp.MustCompile(`^([-+0-9,;@() '"]*;)?\+?1$`)
	channelForm = regexp.MustCompile(`\d{3,}`)
)
