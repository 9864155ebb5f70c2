package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"

	"modernc.org/sqlite"
)

// maxPrepared bounds a connection's cache, since a few queries are built at run time.
const maxPrepared = 200

// openPreparing opens a SQLite pool whose connections keep their statements
// prepared. Parsing is otherwise a third of what a transaction costs.
func openPreparing(dsn string) (*sql.DB, error) {
	connector, err := sqlite.NewConnector(dsn)
	if err != nil {
		return nil, err
	}
	return sql.OpenDB(preparingConnector{connector}), nil
}

type preparingConnector struct{ driver.Connector }

func (c preparingConnector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return &preparingConn{conn.(sqliteConn), map[string]driver.Stmt{}}, nil
}

type sqliteConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.SessionResetter
	driver.Validator
}

// preparingConn has no Exec or Query of its own, so database/sql prepares every
// query through it. A query must not be run again while its rows are still open.
type preparingConn struct {
	sqliteConn
	prepared map[string]driver.Stmt
}

func (c *preparingConn) Prepare(query string) (driver.Stmt, error) {
	if stmt, ok := c.prepared[query]; ok {
		return keptStmt{stmt.(sqliteStmt)}, nil
	}
	stmt, err := c.sqliteConn.Prepare(query)
	if err != nil || len(c.prepared) == maxPrepared {
		return stmt, err
	}
	c.prepared[query] = stmt
	return keptStmt{stmt.(sqliteStmt)}, nil
}

func (c *preparingConn) Close() (err error) {
	for _, stmt := range c.prepared {
		err = errors.Join(err, stmt.Close())
	}
	return errors.Join(err, c.sqliteConn.Close())
}

type sqliteStmt interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

// A keptStmt is closed with its connection.
type keptStmt struct{ sqliteStmt }

func (keptStmt) Close() error { return nil }
