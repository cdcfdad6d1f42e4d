package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/sequences"
)

// console shows a run's progress on standard error and puts its prompts to the operator.
//
// Its own goroutine does the writing: a terminal that is paused, or a pipe that is full,
// must not hold the run still with a bias on.
type console struct {
	out      io.Writer
	answers  *bufio.Reader
	terminal bool
	keyboard bool // the answers are typed, not piped
	quiet    bool
	hungUp   context.CancelCauseFunc

	updates chan sequences.Progress
	done    sync.WaitGroup
}

func newConsole(cmd *cobra.Command, quiet bool, hungUp context.CancelCauseFunc) *console {
	return &console{
		out: cmd.ErrOrStderr(), answers: bufio.NewReader(cmd.InOrStdin()),
		terminal: isTerminal(os.Stderr), keyboard: isTerminal(os.Stdin), quiet: quiet, hungUp: hungUp,
	}
}

func (c *console) show(p sequences.Progress) {
	const backlog = 1024
	if c.quiet {
		return
	}
	if c.updates == nil {
		updates := make(chan sequences.Progress, backlog)
		c.updates = updates
		c.done.Go(func() {
			if c.terminal {
				c.animate(updates)
			} else {
				c.list(updates)
			}
		})
	}
	select {
	case c.updates <- p:
	default:
	}
}

// close finishes the progress display. A later show starts it again.
func (c *console) close() {
	if c.updates != nil {
		close(c.updates)
		c.done.Wait()
		c.updates = nil
	}
	_, _ = c.out.Write(nil) // lets the log catch up, before anything else is shown
}

func (c *console) list(updates <-chan sequences.Progress) {
	for p := range updates {
		if _, err := fmt.Fprintf(c.out, "[%s left] %s\n", clockTime(p.Remaining), textfile.Printable(p.Text)); err != nil {
			c.hungUp(fmt.Errorf("stopped, since no one is reading the output: %w", err))
		}
	}
}

func (c *console) animate(updates <-chan sequences.Progress) {
	ticker := time.NewTicker(200 * time.Millisecond)
	defer ticker.Stop()
	current := <-updates
	began, total := time.Now(), current.Remaining
	bar := newRunBar(c.out, total)
	defer func() { _ = bar.Clear() }()
	for {
		left := current.Remaining - min(time.Since(began), current.Estimate)
		bar.Describe(fitted(fmt.Sprintf("%s left  %s", clockTime(left), textfile.Printable(current.Text))))
		_ = bar.Set64(min(max(total-left, 0), total).Milliseconds())
		select {
		case p, open := <-updates:
			if !open {
				return
			}
			current, began = p, time.Now()
		case <-ticker.C:
		}
	}
}

func newRunBar(out io.Writer, total time.Duration) *progressbar.ProgressBar {
	// One more than is ever reached, so that a run longer than its estimate still has a bar.
	return progressbar.NewOptions64(total.Milliseconds()+1,
		progressbar.OptionSetWriter(out), progressbar.OptionSetWidth(barWidth), progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd(),
		progressbar.OptionUseANSICodes(true))
}

const barWidth = 20

// fitted cuts or pads a description to the room beside the bar, since a line that wraps cannot be redrawn.
func fitted(text string) string {
	const around, usual = 16, 80 // with room for the ^C that the terminal echoes
	width, _, err := term.GetSize(int(os.Stderr.Fd()))
	if err != nil || width == 0 {
		width = usual
	}
	room := max(width-barWidth-around, 1)
	return fmt.Sprintf("%-*.*s", room, room, text)
}

// clockTime writes a duration like "0:42" or "1:05:00".
func clockTime(d time.Duration) string {
	s := int(max(d, 0).Round(time.Second).Seconds())
	if s >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
	}
	return fmt.Sprintf("%d:%02d", s/60, s%60)
}

func (c *console) ask(ctx context.Context, text string) error {
	c.close()
	if _, err := fmt.Fprintf(c.out, "\n%s\nThe outputs are at zero. Press Enter when done, or Ctrl-C to stop: ",
		textfile.Printable(text)); err != nil {
		return err
	}
	_, err := c.answer(ctx, text)
	return err
}

// confirm puts a question to which anything but yes means no.
func (c *console) confirm(ctx context.Context, question string) (bool, error) {
	c.close()
	if _, err := fmt.Fprintf(c.out, "\n%s [y/N] ", textfile.Printable(question)); err != nil {
		return false, err
	}
	line, err := c.answer(ctx, question)
	word := strings.ToLower(strings.TrimSpace(line))
	return word == "y" || word == "yes", err
}

// answer waits for the operator's next line, or for the run to be stopped.
func (c *console) answer(ctx context.Context, question string) (string, error) {
	answered := make(chan string, 1)
	go func() {
		defer close(answered)
		if line, err := c.readLine(); err == nil {
			answered <- line
		}
	}()
	select {
	case <-ctx.Done():
		return "", context.Cause(ctx)
	case line, ok := <-answered:
		if !ok {
			return "", errors.New("no operator answered, as standard input is closed: " + question)
		}
		return line, nil
	}
}

// readLine passes over what was typed before the prompt: an Enter pressed twice must not confirm the next device too.
func (c *console) readLine() (string, error) {
	const reaction = 300 * time.Millisecond
	asked := time.Now()
	for {
		line, err := c.answers.ReadString('\n')
		if err != nil || !c.keyboard || time.Since(asked) > reaction {
			return line, err
		}
	}
}

var plainWord = regexp.MustCompile(`^[\w./:\\-]+$`)

// shellWord quotes a path for a command that the user may paste.
func shellWord(path string) string {
	if plainWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
