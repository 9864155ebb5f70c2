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
// If it exits first, the test fails and shows the output that the caller did not redirect.
func Serve(t testing.TB, server *exec.Cmd, address string) {
	t.Helper()
	// With a pipe in place of a file, Wait would also wait for the server's children.
	output, err := os.Create(filepath.Join(t.TempDir(), "output"))
	Check(t, err)
	defer output.Close()
	if server.Stdout == nil {
		server.Stdout = output
	}
	if server.Stderr == nil {
		server.Stderr = output
	}
	Check(t, server.Start())
	exited := make(chan struct{})
	go func() {
		_ = server.Wait() // ProcessState says how it ended.
		close(exited)
	}()
	t.Cleanup(func() {
		_ = server.Process.Kill() // It may have ended already.
		<-exited
	})
	Eventually(t, server.String(), func() bool {
		select {
		case <-exited:
			t.Fatalf("%s ended before it listened at %s: %s\n%s", server, address, server.ProcessState, readLog(output.Name()))
		default:
		}
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

// readLog returns a server's log for a failure's message, or else why it cannot be read.
func readLog(path string) string {
	log, err := os.ReadFile(path)
	if err != nil {
		return err.Error()
	}
	return string(log)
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
