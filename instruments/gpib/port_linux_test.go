package gpib

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/vtstation/vtstation/instruments/internal/conntest"
)

// checkPort passes awkward bytes both ways, sees a pause as no error, and sees the far end go away.
func checkPort(t *testing.T, port, farEnd io.ReadWriteCloser) {
	const awkward = "\r\n\x1b\x11\x13\x00\xff"
	data := make([]byte, len(awkward))
	if n, err := port.Read(data); n != 0 || err != nil {
		t.Fatalf("a pause gives %d, %v", n, err)
	}
	for _, pair := range [][2]io.ReadWriter{{port, farEnd}, {farEnd, port}} {
		_, err := io.WriteString(pair[0], awkward)
		conntest.Must(t, err)
		if _, err := io.ReadFull(pair[1], data); err != nil || string(data) != awkward {
			t.Fatalf("got %q, %v", data, err)
		}
	}
	conntest.Must(t, farEnd.Close())
	for range 50 {
		if _, err := port.Read(data); err != nil {
			return
		}
	}
	t.Error("unplugging goes unnoticed")
}

func TestSerialPort(t *testing.T) {
	master, slave, err := pty.Open()
	conntest.Must(t, err)
	defer slave.Close()
	port, err := Dial(slave.Name(), 0)
	conntest.Must(t, err)
	defer port.Close()
	checkPort(t, port, master)
}

func TestNetworkPort(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	conntest.Must(t, err)
	defer listener.Close()
	port, err := Dial(listener.Addr().String(), 0)
	conntest.Must(t, err)
	defer port.Close()
	farEnd, err := listener.Accept()
	conntest.Must(t, err)
	checkPort(t, port, farEnd)
}

func TestWrongPortsAreExplained(t *testing.T) {
	file := filepath.Join(t.TempDir(), "usb-0:1.0")
	conntest.Must(t, os.WriteFile(file, nil, 0o600))
	for port, want := range map[string]string{file: "not a serial port", file + "x": "plugged in"} {
		if _, err := Dial(port, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLockHoldsUnderAnyNameUntilItsProcessIsKilled(t *testing.T) {
	if port := os.Getenv("HOLD_PORT"); port != "" {
		lock, err := Lock(t.Context(), port, 0)
		conntest.Must(t, err)
		defer lock.Close()
		fmt.Println("held")
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}
	port, alias := filepath.Join(t.TempDir(), "tty"), filepath.Join(t.TempDir(), "by-id")
	conntest.Must(t, errors.Join(os.WriteFile(port, nil, 0o600), os.Symlink(port, alias)))
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), "HOLD_PORT="+port)
	_, inErr := child.StdinPipe()
	out, outErr := child.StdoutPipe()
	conntest.Must(t, errors.Join(inErr, outErr, child.Start()))
	_, err := bufio.NewReader(out).ReadString('\n')
	conntest.Must(t, err)

	_, err = Lock(t.Context(), alias, 150*time.Millisecond)
	if !errors.Is(err, ErrBusy) || !strings.Contains(err.Error(), fmt.Sprint("process ", child.Process.Pid)) {
		t.Errorf("got %v", err)
	}
	conntest.Must(t, child.Process.Kill())
	lock, err := Lock(t.Context(), alias, 10*time.Second)
	conntest.Must(t, err)
	conntest.Must(t, lock.Close())
	_ = child.Wait()
}

func TestLockCoversNetworkAdapters(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	conntest.Must(t, err)
	defer listener.Close()
	address := listener.Addr().String()
	lock, err := Lock(t.Context(), address, 0)
	conntest.Must(t, err)
	defer lock.Close()
	if _, err := Lock(t.Context(), strings.Replace(address, "127.0.0.1", "localhost", 1), 0); !errors.Is(err, ErrBusy) {
		t.Errorf("got %v", err)
	}
}
