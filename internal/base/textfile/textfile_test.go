package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"unicode/utf8"

	"github.com/vtstation/vtstation/internal/dev/testenv"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

func TestDecode(t *testing.T) {
	for data, encoding := range map[string]string{
		"1µm\n":                            UTF8,
		"\xef\xbb\xbf1µm\r\n":              UTF8,
		"1µm\r":                            UTF8,
		"1\xb5m\r\n\x1a":                   Legacy,
		"\xff\xfe1\x00\xb5\x00m\x00\n\x00": "UTF-16LE",
		"1\x00\xb5\x00m\x00\r\x00\n\x00":   "UTF-16LE",
		"\xfe\xff\x001\x00\xb5\x00m\x00\n": "UTF-16BE",
		"\x001\x00\xb5\x00m\x00\n":         "UTF-16BE",
		"\xff\xfe\x00\x001\x00\x00\x00\xb5\x00\x00\x00m\x00\x00\x00\n\x00\x00\x00": "UTF-32LE",
	} {
		if text, got := Decode([]byte(data)); text != "1µm\n" || got != encoding {
			t.Errorf("Decode(%q) = %q, %s; want %s", data, text, got, encoding)
		}
	}
}

func TestAStrayByteDoesNotSpoilUTF8(t *testing.T) {
	if text, encoding := Decode([]byte("\xef\xbb\xbf1µm 27\xb0C")); text != "1µm 27°C" || encoding != Legacy {
		t.Errorf("got %q in %s", text, encoding)
	}
}

func FuzzDecodeGivesCleanText(f *testing.F) {
	f.Add([]byte("\xff\xfe\x00\xd8\r"))
	f.Add([]byte("\xef\xbb\xbf\xb5\x1b[2J"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, _ := Decode(data); !utf8.ValidString(text) || strings.Contains(text, "\r") {
			t.Fatalf("decoded as %q", text)
		}
		if text := Printable(string(data)); !utf8.ValidString(text) || strings.ContainsFunc(text, isControl) {
			t.Fatalf("printed as %q", text)
		}
	})
}

func TestPrintable(t *testing.T) {
	if got, want := Printable("µ\x1b[2J\n\u202e"), `µ\x1b[2J\n\u202e`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestReadLimited(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a")
	if err := WriteAtomic(path, []byte("12345")); err != nil {
		t.Fatal(err)
	}
	if data, err := ReadLimited(path, 5); string(data) != "12345" || err != nil {
		t.Errorf("at the limit: %q, %v", data, err)
	}
	for path, want := range map[string]string{path: "limit of 4 bytes", dir: "folder", path + "b": "no such file"} {
		if _, err := ReadLimited(path, 4); !badinput.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %q", path, err, want)
		}
	}
}

func TestWriteAtomicKeepsLinksAndLeavesNoLitter(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "a"), filepath.Join(dir, "link")
	if err := WriteAtomic(path, []byte("old")); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink(path, link); err != nil {
		testenv.Missing(t, "symbolic links")
	}
	if err := WriteAtomic(link, []byte("new")); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(dir); string(data) != "new" || len(entries) != 2 {
		t.Errorf("the file holds %q, and the folder %v", data, entries)
	}
	missing := filepath.Join(dir, "missing", "a")
	if err := WriteAtomic(missing, nil); err == nil || !strings.Contains(err.Error(), missing) {
		t.Errorf("a missing folder gave %v", err)
	}
}
