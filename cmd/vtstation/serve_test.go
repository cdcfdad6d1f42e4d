//go:build unix

package main

import (
	"bufio"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/vtstation/vtstation/internal/present/report/reporttest"
)

func TestServeAnswersUntilItIsSignalled(t *testing.T) {
	root := t.TempDir()
	reporttest.Completed(t, root, "die 7")
	server := exec.CommandContext(t.Context(), "vtstation", "serve", root, "--listen", "127.0.0.1:0")
	stdout, err := server.StdoutPipe()
	if err == nil {
		err = server.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	address, _ := bufio.NewReader(stdout).ReadString('\n')
	for path, want := range map[string]string{"": "die 7", "monitor": "<nav>", "metrics": ""} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, strings.TrimSpace(address)+path, nil)
		if err != nil {
			t.Fatal(err)
		}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		body, _ := io.ReadAll(response.Body)
		_ = response.Body.Close()
		if response.StatusCode != http.StatusOK || !strings.Contains(string(body), want) {
			t.Errorf("/%s: status %d, or no %q in the answer", path, response.StatusCode, want)
		}
	}
	if err := server.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if err := server.Wait(); err != nil {
		t.Errorf("it did not stop cleanly: %v", err)
	}
}
