//go:build unix

package main

import (
	"bufio"
	"cmp"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/vtstation/vtstation/internal/dev/testenv"
)

var installed = flag.String("installed", "", "run the manual's commands with the vtstation in this `folder`")

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	// A block whose first line is a comment with a file's name is that file.
	fileComment = regexp.MustCompile(`\A(?:#|//) ([\w-]+\.\w+)\n`)
	exitComment = regexp.MustCompile(`# exits (\d+)$`)
	pythonUse   = regexp.MustCompile(`^python3 (\S+)`)
	pyImport    = regexp.MustCompile(`(?m)^import (.+)`)
)

// TestManual does what the pages tell a reader to do, in one folder for each page. A line of a console block that
// starts with "$ " is a command. The lines under it must be among what it prints, in order, with "…" for any text.
func TestManual(t *testing.T) {
	for _, page := range []string{"tutorial.md", "recipes.md"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", page))
			if err != nil {
				t.Fatal(err)
			}
			r := reader{page: t, dir: t.TempDir()}
			for _, section := range strings.Split(string(text), "\n## ")[1:] {
				title, _, _ := strings.Cut(section, "\n")
				t.Run(title, func(t *testing.T) { r.follow(t, section) })
			}
		})
	}
}

// reader is someone who follows a page.
type reader struct {
	page *testing.T // what is started in the background lasts as long as this
	dir  string
}

func (r reader) follow(t *testing.T, section string) {
	commands := 0
	for _, block := range fencedBlock.FindAllStringSubmatch(section, -1) {
		language, body := block[1], block[2]
		file := fileComment.FindStringSubmatch(body)
		switch {
		case file != nil:
			if err := os.WriteFile(filepath.Join(r.dir, file[1]), []byte(body), 0o600); err != nil {
				t.Fatal(err)
			}
		case language == "console":
			for _, step := range strings.Split("\n"+strings.TrimSpace(body), "\n$ ")[1:] {
				lines := strings.Split(step, "\n")
				r.run(t, lines[0], lines[1:])
				commands++
			}
		default:
			t.Fatalf("this block is neither a named file nor commands, so nothing tests it:\n%s", body)
		}
	}
	if commands == 0 {
		t.Fatal("the section has no command")
	}
}

func (r reader) command(t *testing.T, line string) *exec.Cmd {
	if script := pythonUse.FindStringSubmatch(line); script != nil {
		text, err := os.ReadFile(filepath.Join(r.dir, script[1]))
		if err != nil {
			t.Fatal(err)
		}
		line = testenv.Python(t, string(pyImport.FindSubmatch(text)[1])) + strings.TrimPrefix(line, "python3")
	}
	cmd := exec.Command("sh", "-c", line)
	cmd.Dir = r.dir
	// The race detector otherwise waits a second as each process ends.
	cmd.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0", "CLONE="+testenv.Root(t))
	if os.Getenv("CI") != "" {
		cmd.Env = append(cmd.Env, "CGO_ENABLED=0") // the Go recipe then uses what CI has compiled for the release
	}
	if *installed != "" {
		cmd.Env = append(cmd.Env, "PATH="+*installed+":"+os.Getenv("PATH"))
	}
	return cmd
}

func (r reader) run(t *testing.T, line string, expected []string) {
	if server, background := strings.CutSuffix(line, " &"); background {
		r.start(t, server)
		return
	}
	cmd := r.command(t, line)
	output, err := cmd.CombinedOutput()
	status := ""
	if comment := exitComment.FindStringSubmatch(line); comment != nil {
		status = comment[1]
	}
	if strconv.Itoa(cmd.ProcessState.ExitCode()) != cmp.Or(status, "0") {
		t.Fatalf("%s: %v\n%s", line, err, output)
	}
	rest := string(output)
	for _, want := range expected {
		place := linePattern(want).FindStringIndex(rest)
		if place == nil {
			t.Fatalf("%s does not print %q:\n%s", line, want, output)
		}
		rest = rest[place[1]:]
	}
}

// start runs a server until the page ends. A server is ready once it has printed a line.
func (r reader) start(t *testing.T, line string) {
	cmd := r.command(t, "exec "+line)
	output, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	r.page.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
	})
	if !bufio.NewScanner(output).Scan() {
		t.Fatalf("%s ended at once", line)
	}
}

// linePattern matches a whole line, whatever the widths of its spaces.
func linePattern(line string) *regexp.Regexp {
	pattern := regexp.QuoteMeta(strings.Join(strings.Fields(line), " "))
	return regexp.MustCompile(`(?m)^ *` + strings.NewReplacer(" ", " +", "…", ".*").Replace(pattern) + ` *$`)
}

var (
	markdownLink = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInAnchor  = regexp.MustCompile(`[^\w -]`)
)

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	var pages []string
	for _, pattern := range []string{"*.md", "*/*.md", "internal/*/*.md"} {
		found, _ := filepath.Glob(filepath.Join(testenv.Root(t), pattern))
		pages = append(pages, found...)
	}
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, link := range markdownLink.FindAllStringSubmatch(string(text), -1) {
			target, err := os.ReadFile(filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page))))
			if err != nil || link[2] != "" && !slices.Contains(anchors(string(target)), link[2]) {
				t.Errorf("%s: %s leads nowhere", page, link[0])
			}
		}
	}
}

func anchors(page string) (all []string) {
	for _, h := range heading.FindAllStringSubmatch(page, -1) {
		all = append(all, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-"))
	}
	return all
}
