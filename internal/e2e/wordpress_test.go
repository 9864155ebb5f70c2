package e2e

import (
	"archive/zip"
	"crypto/md5"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	config "savedcards/internal/settings"
	"savedcards/internal/testenv"
)

const pluginFile = "savedcards/savedcards.php"

// wordpress is a real WordPress on MariaDB, with the zip that the program writes and a stand-in for WooCommerce.
type wordpress struct {
	t        *testing.T
	dir, url string
	environ  []string
}

var wordpressCount atomic.Int32

// installWordPress leaves the plugin off.
func installWordPress(t *testing.T, database string) wordpress {
	source := os.Getenv("WORDPRESS")
	if source == "" {
		testenv.Missing(t, "WORDPRESS, the folder of a WordPress")
	}
	w := wordpress{t: t, dir: t.TempDir(), environ: []string{"DB_HOST=" + database}}
	for _, name := range []string{"wp-admin", "wp-includes", "wp-settings.php", "wp-blog-header.php"} {
		check(t, os.Symlink(filepath.Join(source, name), filepath.Join(w.dir, name)))
	}
	check(t, os.CopyFS(w.dir, os.DirFS("testdata/wordpress")))
	check(t, os.MkdirAll(filepath.Join(w.dir, "wp-content/mu-plugins"), 0o700))
	check(t, os.Rename(filepath.Join(w.dir, "shop.php"), filepath.Join(w.dir, "wp-content/mu-plugins/shop.php")))

	command := launch(t, nil, "woocommerce")
	_ = command.Wait() // With no settings it writes the zip, and then fails.
	archive, err := zip.OpenReader(filepath.Join(command.Dir, "savedcards.zip"))
	check(t, err)
	defer archive.Close()
	_, err = fs.Stat(archive, "savedcards/languages/savedcards-ru_RU.mo")
	check(t, err)
	check(t, os.CopyFS(filepath.Join(w.dir, "wp-content/plugins"), archive))

	w = w.serveNewDatabase()
	w.with("INSTALLING=1").run(`wp_install( 'Чай & "кофе" #1', 'admin', 'admin@shop.invalid', false, '', 'password' );
		get_role( 'administrator' )->add_cap( 'manage_woocommerce' ); $GLOBALS['wpdb']->query( "UPDATE wp_users SET ID = 900" );
		$GLOBALS['wpdb']->query( "UPDATE wp_usermeta SET user_id = 900" )`)
	w.setAddress(w.url)
	t.Cleanup(func() {
		if problem := regexp.MustCompile(`.*(plugins/savedcards|The hook |database error).*`).FindString(w.log()); problem != "" {
			t.Error(problem)
		}
	})
	return w
}

func (w wordpress) serveNewDatabase() wordpress {
	address := testenv.FreeAddress(w.t)
	w = w.with(fmt.Sprint("DB_NAME=shop", wordpressCount.Add(1)))
	w.url = "http://" + address
	testenv.Serve(w.t, w.php("-S", address, "run.php"), address)
	return w
}

// copy returns a copy of the site, at another address.
func (w wordpress) copy() wordpress {
	from, other := w.run(`return DB_NAME`), w.serveNewDatabase()
	other.with("INSTALLING=1").run(`global $wpdb; $from = ` + from + `;
		foreach ( $wpdb->get_col( "SHOW TABLES IN $from" ) as $table ) {
			$wpdb->query( "CREATE TABLE $table LIKE $from.$table" );
			$wpdb->query( "INSERT INTO $table SELECT * FROM $from.$table" );
		}`)
	other.setAddress(other.url)
	return other
}

// setAddress moves the site as a search-and-replace does, with no hook.
func (w wordpress) setAddress(address string) {
	w.run(`global $wpdb; $old = get_option( 'siteurl' ); $new = '` + address + `';
		$wpdb->query( "UPDATE wp_options SET option_value = REPLACE( option_value, '$old', '$new' )" )`)
}

func (w wordpress) with(variable string) wordpress {
	w.environ = append(slices.Clip(w.environ), variable)
	return w
}

func (w wordpress) php(args ...string) *exec.Cmd {
	// The cache spares each run the compiling of WordPress.
	cache := []string{"-d", "opcache.enable_cli=1", "-d", "opcache.file_cache_only=1", "-d", "opcache.file_cache=" + scratch}
	cmd := exec.Command(testenv.Program(w.t, "php"), append(cache, args...)...)
	cmd.Dir, cmd.Env = w.dir, w.environ
	return cmd
}

// run runs PHP in the plugin's namespace, as one request, and returns the JSON of what it returns.
func (w wordpress) run(code string) string {
	w.t.Helper()
	out, err := w.php("run.php", code).CombinedOutput()
	if log := w.log(); err != nil || !json.Valid(out) {
		w.t.Fatalf("%s: %v\n%s\n%s", code, err, out, log[max(0, len(log)-2000):])
	}
	return string(out)
}

func (w wordpress) decode(into any, code string) {
	w.t.Helper()
	check(w.t, json.Unmarshal([]byte(w.run(code)), into))
}

func (w wordpress) text(code string) (text string) {
	w.t.Helper()
	w.decode(&text, code)
	return text
}

func (w wordpress) log() string {
	log, _ := os.ReadFile(filepath.Join(w.dir, "log")) // There is none until its first line.
	return string(log)
}

// activate does what activate_plugin does, less its check of WordPress's version.
func (w wordpress) activate() {
	w.run(`update_option( 'active_plugins', array( '` + pluginFile + `' ) );
		require WP_PLUGIN_DIR . '/` + pluginFile + `'; do_action( 'activate_` + pluginFile + `', false )`)
}

func (w wordpress) deactivate() { w.run(`deactivate_plugins( '` + pluginFile + `' )`) }

// save submits the settings form with some fields changed, and returns its errors.
func (w wordpress) save(field, value string) string {
	return w.with("VALUE=" + value).run(`register_settings();
		update_option( SETTINGS_OPTION, array( '` + field + `' => getenv( 'VALUE' ) ) + get_option( SETTINGS_OPTION, array() ) );
		return array_column( get_settings_errors(), 'code' )`)
}

func connectionText(t *testing.T, s *surroundings) string {
	command := launch(t, s.environ(), "woocommerce")
	check(t, command.Wait())
	return command.output.String()
}

// pasteLines gives the app the settings that the plugin shows.
func (w wordpress) pasteLines(s *site) {
	file := filepath.Join(w.dir, "lines.env")
	check(w.t, os.WriteFile(file, []byte(w.text(`return app_settings()`)), 0o600))
	lines, _, err := config.ReadEnvironment(nil, file)
	check(w.t, err)
	maps.Copy(s.env, lines)
	s.restart()
}

// connect turns the plugin on, and sets it and a new app up with the two pastes.
func (w wordpress) connect() *site {
	s := start(w.t, settings{"API_KEY": "", "WEBHOOK_URL": "", "WEBHOOK_SECRET": ""})
	w.activate()
	equal(w.t, "errors", w.save("connection", connectionText(w.t, s.surroundings)), "[]")
	w.pasteLines(s)
	return s
}

// work runs WP-Cron's event, if it is scheduled at all.
func (w wordpress) work() {
	w.run(`wp_next_scheduled( WORK_EVENT ) && wp_clear_scheduled_hook( WORK_EVENT ) && do_action( WORK_EVENT )`)
}

// awaitClosed runs the background work until the bank has none of the cards.
func (w wordpress) awaitClosed(s *site, cards ...string) {
	w.t.Helper()
	testenv.Eventually(w.t, "the closings", func() bool {
		w.work()
		return !slices.ContainsFunc(cards, s.active) && w.run(`return due_closings()`) == "[]"
	})
}

// awaitChecks waits for a result of the settings page, since a busy machine may overrun the app's limit for a webhook.
func (w wordpress) awaitChecks(want string) {
	w.t.Helper()
	testenv.Eventually(w.t, want, func() bool {
		got := w.text(`$lines = run_checks() + array_map( fn() => array( UNDECIDED ), check_labels() );
			$other = array_filter( array_map( 'current', $lines ), fn( $result ) => PASSED !== $result );
			return http_build_query( $other, '', ' ' )`)
		w.t.Log(got)
		return got == want
	})
}

func (w wordpress) token(customer int) string {
	return w.text(fmt.Sprintf(`wp_set_current_user( %d ); return current_token()`, customer))
}

func (w wordpress) ids(customer int) (ids []string) {
	w.decode(&ids, fmt.Sprintf(`return ids_for_token( %d )`, customer))
	return ids
}

// wantCards signs a customer in, and returns their page.
func (w wordpress) wantCards(s *site, customer int, want ...string) *page {
	w.t.Helper()
	var token string
	testenv.Eventually(w.t, "a token", func() bool { // After a move it needs a webhook to arrive in time.
		token = w.token(customer)
		return token != ""
	})
	s.freeze() // The token cannot expire on its way, however busy the machine.
	defer s.frozen.Store(nil)
	list := s.visitor().get("/enter?token="+token).want(200, "Иван")
	equal(w.t, "cards", slices.Sorted(slices.Values(list.cards())), slices.Sorted(slices.Values(want)))
	return list
}

// pay makes an order, and saves a card as the bank's plugin would.
func (w wordpress) pay(s *site, customer int, email string) string {
	address := w.text(fmt.Sprintf(`place_order( %d, '%s' ); return get_option( 'siteurl' )`, customer, email))
	return s.card(wooID(customer, email, address), visa, "C")
}

// wooID is the id that the bank's own plugin sends.
func wooID(customer int, email, site string) string {
	return fmt.Sprintf("%x", md5.Sum([]byte(strconv.Itoa(customer)+email+site)))
}
