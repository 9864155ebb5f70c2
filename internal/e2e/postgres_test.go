package e2e

import (
	"bytes"
	"maps"
	"net"
	"strings"
	"testing"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

// with returns the same surroundings with another DATABASE, for commands and queries.
func (s *surroundings) with(database string) *surroundings {
	other := &surroundings{t: s.t, env: maps.Clone(s.env)}
	other.env["DATABASE"] = database
	return other
}

// wantRun runs a command, and wants its exit code and some of its output.
func (s *surroundings) wantRun(line string, code int, says ...string) string {
	s.t.Helper()
	out, got := s.run(strings.Fields(line)...)
	equal(s.t, line+": "+out, got, code)
	contains(s.t, out, says...)
	return out
}

func TestDatabaseOutage(t *testing.T) {
	t.Parallel()
	postgres := testenv.StartPostgres(t)
	s := start(t, settings{"DATABASE": postgres.NewDatabase(t)})
	s.startJobs()
	id := s.card("a", visa, "C")
	confirmation := s.enter("a").confirm(id)
	v, token := confirmation.v, s.token("b")

	postgres.Crash()
	v.get("/cards").want(503, "The service is unavailable")
	confirmation.submit("/remove", nil).want(503)
	s.visitor().get("/enter?token=" + token).want(503)
	s.api().delete("/customers/a/cards/" + id).want(503)
	v.get("/readyz").want(503)
	v.get("/healthz").want(200)
	equal(t, "at the bank", s.active(id), true)

	postgres.Start()
	testenv.Eventually(t, "readiness", func() bool { return v.get("/readyz").status == 200 })
	confirmation.submit("/remove", nil).want(200, "has been removed")
	s.inbox.await("card.removed", id)
}

func TestCheckTriesTheRolesRights(t *testing.T) {
	t.Parallel()
	s := surround(t, banksim.Sberbank, settings{"DATABASE": testenv.StartPostgres(t).NewDatabase(t)})
	asRole := s.with(strings.Replace(s.env["DATABASE"], "postgres@", "app@", 1))
	for _, step := range [][2]string{
		{`CREATE ROLE app LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC`, "may not create tables"},
		{`GRANT CREATE ON SCHEMA public TO app`, "Ready to serve"},
		{`CREATE TABLE audit ()`, "another app's table audit"},
		{`DROP TABLE audit; CREATE TABLE goose_db_version (version_id int); GRANT ALL ON goose_db_version TO app`, "belong to another role"},
		{`INSERT INTO goose_db_version VALUES (2)`, "another app's table goose_db_version"},
		{`DROP TABLE goose_db_version; CREATE SEQUENCE river_job_id_seq`, "tables and sequences"},
		{`ALTER ROLE app SET default_transaction_read_only = on`, "read-only"},
	} {
		s.exec(step[0])
		out, _ := asRole.run("check")
		contains(t, out, step[1])
	}
}

func TestLostRightOrALockShowsInTheProbes(t *testing.T) {
	t.Parallel()
	owner := start(t, settings{"DATABASE": testenv.StartPostgres(t).NewDatabase(t)})
	owner.exec(`CREATE ROLE app LOGIN; GRANT ALL ON ALL TABLES IN SCHEMA public TO app; GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO app`)
	s := start(t, settings{"DATABASE": strings.Replace(owner.env["DATABASE"], "postgres@", "app@", 1)})
	owner.exec(`REVOKE INSERT ON audit FROM app; CREATE TABLE river_job_backup ()`)
	s.enter("a").want(503)
	s.visitor().get("/readyz").want(503)
	owner.exec(`GRANT INSERT ON audit TO app`)
	s.visitor().get("/readyz").want(200)

	db := owner.db()
	defer db.Close()
	indexing, err := db.Begin()
	check(t, err)
	_, err = indexing.Exec(`LOCK TABLE audit IN SHARE MODE`)
	check(t, err)
	s.enter("a").want(503)
	s.visitor().get("/readyz").want(503)
	s.wantRun("check", 1, "keeps the app's tables locked")
	check(t, indexing.Rollback())
	s.visitor().get("/readyz").want(200)
}

func TestNoSecondSetOfTablesHidesTheFirst(t *testing.T) {
	t.Parallel()
	postgres := testenv.StartPostgres(t)
	for name, change := range map[string]string{
		"a schema named after the user": `CREATE SCHEMA postgres`,
		"a search_path without ours":    `CREATE SCHEMA other; ALTER DATABASE DB SET search_path = other`,
	} {
		parallel(t, name, func(t *testing.T) {
			database := postgres.NewDatabase(t)
			db := database[strings.LastIndex(database, "/")+1:]
			s := start(t, settings{"DATABASE": database})
			id := s.card("a", visa, "C")
			s.fault(banksim.SystemError, banksim.UnbindCard)
			s.api().delete("/customers/a/cards/" + id).want(202)

			s.exec(strings.Replace(change, " DB ", " "+db+" ", 1))
			for _, command := range []string{"check", "serve", "staff list"} {
				s.wantRun(command, 1, "tables are in the schema public", "SET search_path = public")
			}
			equal(t, "sets of tables", s.column(`SELECT schemaname FROM pg_tables WHERE tablename = 'goose_db_version'`), []string{"public"})

			s.exec(`ALTER ROLE CURRENT_USER IN DATABASE ` + db + ` SET search_path = public`)
			s.heal()
			s.runJobs(time.Minute)
			equal(t, "at the bank", s.active(id), false)
		})
	}
}

func TestSchemaOfItsOwnBesideOtherApps(t *testing.T) {
	t.Parallel()
	database := testenv.StartPostgres(t).NewDatabase(t)
	neighbour := start(t, settings{"DATABASE": database})
	neighbour.exec(`CREATE SCHEMA second; CREATE SCHEMA cards`)
	second := neighbour.with(database + "?search_path=second")
	second.wantRun("staff add olga --role admin", 0)
	lacks(t, second.wantRun("check", 0, "up to date"), "another set")
	neighbour.wantRun("check", 0, "up to date", "the schema second has another set")

	neighbour.exec(`CREATE ROLE reader LOGIN IN ROLE pg_read_all_data; CREATE SCHEMA AUTHORIZATION reader`)
	neighbour.with(strings.Replace(database, "postgres@", "reader@", 1)).wantRun("check", 0, "new; serve will set it up")

	// What is left in public is another app that also uses goose and River.
	neighbour.exec(`DROP TABLE card_records; INSERT INTO goose_db_version (version_id, is_applied) VALUES (20260101, true)`)
	neighbour.wantRun("check", 1, "another app's table goose_db_version")
	around := surround(t, banksim.Sberbank, settings{"DATABASE": database + "?search_path=cards,public"})
	around.wantRun("check", 0, "new; serve will set it up")
	s := startOn(around)
	s.wantRun("check", 0, "up to date")
	s.api().delete("/customers/a/cards/" + s.card("a", visa, "C")).want(204)
	equal(t, "queued here and there", neighbour.column(`SELECT 'cards' FROM cards.river_job UNION SELECT 'public' FROM public.river_job`), []string{"cards"})
}

func TestSwitchover(t *testing.T) {
	t.Parallel()
	old := testenv.StartPostgres(t)
	database := old.NewDatabase(t)
	standby := old.StartStandby()
	s := start(t, settings{"DATABASE": strings.Replace(database, old.Address(), old.Address()+","+standby.Address(), 1)})
	onOld, onStandby := s.with(database), s.with(strings.Replace(database, old.Address(), standby.Address(), 1))
	s.startJobs()
	id := s.card("a", visa, "C")
	confirmation := s.enter("a").confirm(id)
	race(16, func(int) int { return s.enter("busy").status }) // It fills the pool.

	// The old primary keeps its connections open.
	onOld.exec(`ALTER SYSTEM SET default_transaction_read_only = on`)
	onOld.exec(`SELECT pg_reload_conf()`)
	testenv.Eventually(t, "the probe to notice", func() bool { return s.visitor().get("/readyz").status == 503 })
	written := onOld.column(`SELECT pg_current_wal_lsn()::text`)[0]
	testenv.Eventually(t, "the standby to catch up", func() bool {
		return onStandby.column(`SELECT pg_last_wal_replay_lsn() >= $1::text::pg_lsn`, written)[0] == "true"
	})
	standby.Promote()

	testenv.Eventually(t, "readiness", func() bool { return s.visitor().get("/readyz").status == 200 })
	time.Sleep(time.Second) // A connection is trusted for that long. No request may fail after it.
	equal(t, "sign-ins", race(8, func(int) int { return s.enter("busy").status }), map[int]int{200: 8})
	confirmation.submit("/remove", nil).want(200, "has been removed")
	s.inbox.await("card.removed", id)
	equal(t, "on the new primary", onStandby.column(`SELECT removal_state FROM card_records`), []string{"removed"})
}

func TestHostThatHangsIsPassedOver(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer silent.Close()
	database := testenv.StartPostgres(t).NewDatabase(t)
	s := start(t, settings{"DATABASE": strings.Replace(database, "@", "@"+silent.Addr().String()+",", 1)})
	s.with(database).exec(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()`)
	testenv.Eventually(t, "a sign-in on a new connection", func() bool { return s.enter("a").status == 200 })
}

func TestEncodingThatGarblesTextIsNamed(t *testing.T) {
	t.Parallel()
	postgres := testenv.StartPostgres(t)
	const win1251 = "ENCODING WIN1251 TEMPLATE template0"
	s := start(t, settings{"DATABASE": postgres.NewDatabase(t)})
	s.wantRun("staff add Ирина --role admin", 0)
	s.with(s.env["DATABASE"]+"?client_encoding=WIN1251").wantRun("check", 1, "client_encoding is WIN1251")
	s.with(postgres.NewDatabase(t, "ENCODING SQL_ASCII TEMPLATE template0")).wantRun("check", 0)
	for _, command := range []string{"check", "serve"} {
		s.with(postgres.NewDatabase(t, win1251)).wantRun(command, 1, "server_encoding is WIN1251")
	}

	// relabel copies the bytes as they are, as the manual's steps do.
	relabel := func(from *surroundings, was, now string, options ...string) *surroundings {
		dump, err := postgres.Command("pg_dump", from.env["DATABASE"]).Output()
		check(t, err)
		to := s.with(postgres.NewDatabase(t, options...))
		restore := postgres.Command("psql", "-v", "ON_ERROR_STOP=1", to.env["DATABASE"])
		restore.Stdin = bytes.NewReader(bytes.Replace(dump, []byte("client_encoding = '"+was), []byte("client_encoding = '"+now), 1))
		check(t, restore.Run())
		return to
	}
	released := relabel(s.surroundings, "UTF8", "WIN1251", win1251)
	released.wantRun("staff list", 0, "ирина")
	released.wantRun("check", 1, "server_encoding is WIN1251")
	mended := relabel(released, "WIN1251", "UTF8")
	mended.wantRun("staff list", 0, "ирина")
	mended.wantRun("check", 0, "up to date")
}

func TestCheckTriesThePoolersLimits(t *testing.T) {
	t.Parallel()
	for name, pool := range map[string]struct {
		mode    testenv.PoolMode
		size    int
		refusal string
	}{
		"five sessions":    {testenv.SessionMode, 5, "only 5 connections could be opened at once, and each process needs 16"},
		"twenty sessions":  {testenv.SessionMode, 20, ""},
		"one transaction":  {testenv.TransactionMode, 1, "a pool of at least 2"},
		"two transactions": {testenv.TransactionMode, 2, ""},
		"statements":       {testenv.StatementMode, 20, "must allow transactions"},
	} {
		parallel(t, name, func(t *testing.T) {
			postgres := testenv.StartPostgres(t)
			around := surround(t, banksim.Sberbank, settings{"DATABASE": postgres.StartPooler(pool.mode, pool.size)(postgres.NewDatabase(t))})
			if pool.refusal != "" {
				around.wantRun("check", 1, pool.refusal)
				return
			}
			s := startOn(around)
			equal(t, "sign-ins", race(32, func(int) int { return s.enter("a").status }), map[int]int{200: 32})
			s.wantRun("check", 0)
		})
	}
}
