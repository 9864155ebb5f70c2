package testenv

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
)

// PoolMode is PgBouncer's pool_mode.
type PoolMode string

// The modes.
const (
	SessionMode     PoolMode = "session"
	TransactionMode PoolMode = "transaction"
	StatementMode   PoolMode = "statement"
)

// StartPooler puts PgBouncer, with a pool of size connections for each database, before
// the server. It returns a function that turns a database's URL into its pooled one.
func (p *Postgres) StartPooler(mode PoolMode, size int) (pooled func(url string) string) {
	p.t.Helper()
	program, address := Program(p.t, "pgbouncer", "/usr/sbin/pgbouncer"), FreeAddress(p.t)
	host, port, _ := net.SplitHostPort(address)
	config := fmt.Sprintf(`[databases]
* = host=%s port=%s user=postgres
[pgbouncer]
listen_addr = %s
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = %s
default_pool_size = %d
max_client_conn = 500
server_round_robin = 1
`, p.host, p.port, host, port, mode, size)
	if err := os.WriteFile(filepath.Join(p.dir, "pgbouncer.ini"), []byte(config), 0o644); err != nil {
		p.t.Fatal(err)
	}
	Serve(p.t, p.asServerUser(program, "pgbouncer.ini"), address)
	return func(url string) string { return strings.Replace(url, p.Address(), address, 1) }
}
