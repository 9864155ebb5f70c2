package testenv

import (
	"net"
	"os"
	"os/exec"
	"testing"
)

// StartMariaDB runs a throwaway server that lets anybody in, and returns its address.
func StartMariaDB(t testing.TB) string {
	t.Helper()
	server := Program(t, "mariadbd", "/usr/sbin/mariadbd")
	dir, address := t.TempDir(), FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	options := []string{
		"--no-defaults", "--datadir=" + dir, "--socket=socket", "--bind-address=" + host, "--port=" + port,
		"--skip-grant-tables", "--innodb-flush-log-at-trx-commit=0", "--innodb-log-file-size=8M", "--debug-no-sync",
	}
	if os.Geteuid() == 0 {
		options = append(options, "--user=root")
	}
	Serve(t, exec.Command(server, options...), address)
	return address
}
