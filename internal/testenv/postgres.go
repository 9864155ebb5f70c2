package testenv

import (
	"database/sql"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // The driver "pgx".
)

// Postgres is a throwaway server, which ends with its test.
type Postgres struct {
	t             testing.TB
	bin, dir      string
	host, port    string
	databaseCount atomic.Int32
}

// StartPostgres makes and starts a server.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	p := newPostgres(t)
	p.run(p.Command("initdb", "-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"))
	p.Start()
	return p
}

// StartStandby makes and starts a server that follows this one.
func (p *Postgres) StartStandby() *Postgres {
	standby := newPostgres(p.t)
	standby.run(standby.Command("pg_basebackup", "-D", "data", "-h", p.host, "-p", p.port, "-U", "postgres", "-R", "-c", "fast", "--no-sync"))
	standby.Start()
	return standby
}

// Promote makes a standby the primary.
func (p *Postgres) Promote() { p.run(p.Command("pg_ctl", "promote", "-w", "-D", "data")) }

// Address is the server's host and port.
func (p *Postgres) Address() string { return net.JoinHostPort(p.host, p.port) }

func newPostgres(t testing.TB) *Postgres {
	t.Helper()
	if testing.Short() {
		t.Skip("PostgreSQL takes seconds to start")
	}
	debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/pg_ctl") // The pattern is well formed.
	control, err := filepath.EvalSymlinks(Program(t, append([]string{"pg_ctl"}, debian...)...))
	Check(t, err)
	p := &Postgres{t: t, bin: filepath.Dir(control)}
	p.host, p.port, _ = net.SplitHostPort(FreeAddress(t))

	// Unlike t.TempDir, this can be handed to another user.
	dir, err := os.MkdirTemp("", "savedcards-pg-") //nolint:usetesting // See above.
	if err != nil {
		t.Fatal(err)
	}
	p.dir = dir
	t.Cleanup(func() {
		_ = p.Command("pg_ctl", "stop", "-D", "data", "-m", "immediate").Run() // The test may have left it stopped.
		os.RemoveAll(dir)
	})
	if os.Geteuid() == 0 {
		p.run(exec.Command("chown", "postgres", dir))
	}
	return p
}

// Command returns one of the server's own programs, such as pg_dump.
func (p *Postgres) Command(name string, args ...string) *exec.Cmd {
	return p.asServerUser(append([]string{filepath.Join(p.bin, name)}, args...)...)
}

// asServerUser runs as the user postgres when we are root, as which the servers refuse to run.
func (p *Postgres) asServerUser(line ...string) *exec.Cmd {
	if os.Geteuid() == 0 {
		line = append([]string{"setpriv", "--reuid=postgres", "--regid=postgres", "--init-groups"}, line...)
	}
	cmd := exec.Command(line[0], line[1:]...)
	cmd.Dir = p.dir
	return cmd
}

func (p *Postgres) run(cmd *exec.Cmd) {
	p.t.Helper()
	if out, err := cmd.CombinedOutput(); err != nil {
		p.t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
}

// Start starts the server, and waits until it takes connections. If it fails, the test shows its log.
func (p *Postgres) Start() {
	p.t.Helper()
	options := fmt.Sprintf("-h %s -p %s -c unix_socket_directories='' -c fsync=off -c max_connections=300", p.host, p.port)
	start := p.Command("pg_ctl", "start", "-w", "-D", "data", "-l", "log", "-o", options)
	if out, err := start.CombinedOutput(); err != nil {
		p.t.Fatalf("%s: %v\n%s\nThe server's log:\n%s", start, err, out, readLog(filepath.Join(p.dir, "log")))
	}
}

// Crash stops the server with no shutdown, so that it must recover when it starts.
func (p *Postgres) Crash() { p.run(p.Command("pg_ctl", "stop", "-w", "-D", "data", "-m", "immediate")) }

// NewDatabase returns the URL of a new, empty database, made with any options of CREATE DATABASE.
func (p *Postgres) NewDatabase(t testing.TB, options ...string) string {
	t.Helper()
	server := "postgres://postgres@" + p.Address() + "/"
	db, err := sql.Open("pgx", server+"postgres")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	name := fmt.Sprint("test", p.databaseCount.Add(1))
	if _, err := db.Exec("CREATE DATABASE " + name + " " + strings.Join(options, " ")); err != nil {
		t.Fatal(err)
	}
	return server + name
}
