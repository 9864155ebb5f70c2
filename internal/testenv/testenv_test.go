package testenv

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

func TestFreeAddressRefusesUntilItIsServed(t *testing.T) {
	address := FreeAddress(t)
	for range 2 {
		if _, err := net.Dial("tcp", address); !errors.Is(err, syscall.ECONNREFUSED) {
			t.Errorf("connecting with no server: %v", err)
		}
		listener, err := net.Listen("tcp", address)
		Check(t, err)
		Check(t, listener.Close())
	}
}

func TestKernelDoesNotHandOutOurPorts(t *testing.T) {
	for range 100 {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		Check(t, err)
		Check(t, listener.Close())
		if port := listener.Addr().(*net.TCPAddr).Port; port >= firstPort && port < firstPort+portCount {
			t.Fatalf("this machine's ephemeral ports include %d, so FreeAddress cannot keep its ports free", port)
		}
	}
}

func TestAnotherProcessCannotReserveOurAddress(t *testing.T) {
	const variable = "TESTENV_RESERVED_ADDRESS"
	if address := os.Getenv(variable); address != "" {
		_, err := reserve(netip.MustParseAddrPort(address))
		fmt.Println(err)
		return
	}
	other := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	other.Env = append(os.Environ(), variable+"="+FreeAddress(t))
	out, err := other.CombinedOutput()
	Check(t, err)
	wantText(t, string(out), syscall.EADDRINUSE.Error())
}

func TestPortWithAServerIsNotReserved(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	defer listener.Close()
	if _, err := reserve(netip.MustParseAddrPort(listener.Addr().String())); !errors.Is(err, syscall.EADDRINUSE) {
		t.Errorf("got %v", err)
	}
}

func TestServerThatExitsShowsItsOutput(t *testing.T) {
	server, address := exec.Command("sh", "-c", "echo one $((1+1)); echo three $((2+2)) >&2; exit 5"), FreeAddress(t)
	wantText(t, failureOf(t, func(t testing.TB) { Serve(t, server, address) }), "exit status 5", "one 2\nthree 4")
}

func TestPostgresThatCannotStartShowsItsLog(t *testing.T) {
	p := StartPostgres(t)
	p.Crash()
	listener, err := net.Listen("tcp", p.Address())
	Check(t, err)
	defer listener.Close()
	wantText(t, failureOf(t, func(t testing.TB) {
		p.t = t
		p.Start()
	}), "could not bind")
}

// failingTest notes a fatal message in place of failing.
type failingTest struct {
	testing.TB
	message string
}

func (f *failingTest) Fatalf(format string, args ...any) {
	f.message = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

// failureOf returns the message with which fn would end a test.
func failureOf(t *testing.T, fn func(testing.TB)) string {
	failing, done := &failingTest{TB: t}, make(chan struct{})
	go func() {
		defer close(done)
		fn(failing)
	}()
	<-done
	return failing.message
}

func wantText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from:\n%s", part, got)
		}
	}
}
