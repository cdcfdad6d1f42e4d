package yamlfile

import (
	"errors"
	"io"
	"regexp"
	"sort"
	"strconv"
	"strings"
	"unicode"

	"gopkg.in/yaml.v3"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

// source is the name of the file being read.
type source string

func (s source) line(n int) badinput.Position {
	return badinput.Position{File: string(s), Line: n}
}

func (s source) at(node *yaml.Node) badinput.Position { return s.line(node.Line) }

// parse returns the top node of a file that holds one document, within the limits.
func parse(file, text string) (*yaml.Node, error) {
	s := source(file)
	if len(text) > MaxSize {
		return nil, s.line(0).Errorf("the file is larger than the limit of %d KiB", MaxSize>>10)
	}
	lines := strings.SplitAfter(text, "\n")
	if err := s.checkCharacters(lines); err != nil {
		return nil, err
	}
	documents, err := readDocuments(text)
	switch {
	case err != nil:
		return nil, s.explain(err, lines)
	case len(documents) == 0:
		return nil, s.line(0).Errorf("the file is empty").WithFix("'vtstation init' writes files to start from")
	case len(documents) > 1:
		return nil, s.at(documents[1]).Errorf("a second document starts here").
			WithFix("remove the --- line, or give each document its own file")
	}
	root := documents[0].Content[0]
	return root, (&inspector{source: s}).inspect(root, 1)
}

// readDocuments returns the first two documents that are not empty.
func readDocuments(text string) ([]*yaml.Node, error) {
	var documents []*yaml.Node
	for stream := yaml.NewDecoder(strings.NewReader(text)); len(documents) < 2; {
		document := &yaml.Node{}
		if err := stream.Decode(document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if len(document.Content) == 1 && !isNull(document.Content[0]) {
			documents = append(documents, document)
		}
	}
	return documents, nil
}

func (s source) checkCharacters(lines []string) error {
	for i, line := range lines {
		for _, r := range line {
			if unicode.IsControl(r) && !strings.ContainsRune("\t\r\n", r) {
				return s.line(i+1).Errorf("the line has the control character %U", r).
					WithFix("remove it, and check that this is a text file")
			}
		}
		if match := specialSpace.FindStringSubmatch(line); match != nil {
			return s.line(i+1).Errorf("the line has a special space (%+q), as text copied from a page often does", match[1]).
				WithFix("type ordinary spaces")
		}
	}
	return nil
}

var (
	errorPrefix  = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?`)
	specialSpace = regexp.MustCompile(`^[\s-]*(?:[\w-]+:)?([^\P{Zs} ])`) // where YAML needs a real one
	missingSpace = regexp.MustCompile(`^[\s-]*[\pL_][\w-]*:\S`)
)

// syntaxFixes go with the library's messages that contain the given words.
var syntaxFixes = []struct{ words, fix string }{
	{"',' or", "close the bracket, and separate its items with commas"},
	{"mapping values are not allowed", "check the indentation, and put quotes round text that contains \": \""},
	{"expected ':'", "write key: value"},
	{"unknown anchor", "define it with & above this line, or put quotes round text that starts with *"},
	{"end of stream", "close the quotes"},
	{"escape", "use single quotes round text with a backslash"},
	{"hexdecimal", "use single quotes round text with a backslash"},
	{"cannot start any token", "put quotes round text that starts with @, % or `"},
	{"", "check the indentation, brackets and quotes here and on the line above"},
}

// explain finds the line of a syntax error. The library names the line where the enclosing block began,
// so this looks for the shortest start of the file that fails in the same way.
func (s source) explain(failure error, lines []string) error {
	problem := errorPrefix.ReplaceAllString(failure.Error(), "")
	if strings.Contains(problem, "max depth") {
		line, _ := strconv.Atoi(errorPrefix.FindStringSubmatch(failure.Error())[1])
		return tooDeep(s.line(max(line, 1)))
	}
	index := sort.Search(len(lines)-1, func(i int) bool {
		_, err := readDocuments(strings.Join(lines[:i+1], ""))
		return err != nil && err.Error() == failure.Error()
	})
	for i := index; i >= max(0, index-1); i-- {
		line, at := lines[i], s.line(i+1)
		switch indent := line[:len(line)-len(strings.TrimLeft(line, " \t-"))]; {
		case strings.Contains(indent, "\t"):
			return at.Errorf("the line is indented with a tab").WithFix("YAML takes only spaces")
		case strings.HasPrefix(line, "```"):
			return at.Errorf("this is a Markdown fence, not YAML").WithFix("remove the lines of backquotes")
		case missingSpace.MatchString(line):
			return at.Errorf("there is no space after the colon").WithFix("write key: value")
		case i == index && strings.ContainsAny(line, curlyQuotes):
			return curlyError(at)
		}
	}
	err := s.line(index+1).Errorf("this is not valid YAML: %s", problem)
	for _, known := range syntaxFixes {
		if strings.Contains(problem, known.words) {
			return err.WithFix("%s", known.fix)
		}
	}
	return err
}
