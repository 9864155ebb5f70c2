// Package testenv finds and starts the programs that tests need besides Go.
package testenv

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Missing skips a test for want of something, and in CI fails it.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("CI skips nothing, and this is missing: %s", what)
	}
	t.Skipf("missing: %s", what)
}

// Program returns the path of the first of the names that is installed.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, names[0]+" on the PATH")
	return ""
}

// FreeAddress returns a loopback address on which nothing listens.
func FreeAddress(t testing.TB) string {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	return l.Addr().String()
}

// Eventually waits for a condition. Its limit only ends a test that hangs, and measures nothing.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Serve runs a server until the test ends, and waits until it listens at address.
func Serve(t testing.TB, server *exec.Cmd, address string) {
	t.Helper()
	Check(t, server.Start())
	t.Cleanup(func() {
		_ = server.Process.Kill() // It may have ended already,
		_ = server.Wait()         // and how it ended is no news.
	})
	Eventually(t, server.String(), func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

// Samples returns the folder of the banks' own files, which are not ours to redistribute.
// Without it a test skips even in CI, and .ci/run, which goes by these words, says so.
func Samples(t testing.TB) string {
	t.Helper()
	dir := os.Getenv("GATEWAY_SAMPLES")
	if dir == "" {
		t.Skip("no bank samples: GATEWAY_SAMPLES does not name the folder with the banks' docs/, spec/, replies/ and recorded/")
	}
	if _, err := os.Stat(filepath.Join(dir, "replies")); err != nil {
		t.Fatal("GATEWAY_SAMPLES names the wrong folder: ", err)
	}
	return dir
}
