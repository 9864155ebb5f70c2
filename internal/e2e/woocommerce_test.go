package e2e

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

func TestWooCommercePlugin(t *testing.T) {
	t.Parallel()
	database := testenv.StartMariaDB(t)
	for name, test := range map[string]func(*testing.T, wordpress){
		"remembers ids":       pluginRemembersIDs,
		"collisions":          pluginLeavesOutIDsThatCollide,
		"version 1.0":         pluginTakesOverFromVersion1,
		"other formulas":      pluginTakesOtherFormulas,
		"closings":            pluginKeepsClosings,
		"vanished users":      pluginLeavesManyVanishedUsersToAnAdmin,
		"copies and moves":    pluginClosesOnlyFromTheLiveSite,
		"privacy":             pluginExportsAndErases,
		"network":             pluginWorksOnANetwork,
		"hooks":               pluginSurvivesAnyArguments,
		"checks":              pluginChecksEachSetting,
		"sandbox":             pluginKeepsASandboxFromCustomers,
		"messages":            pluginTakesTheAppsMessages,
		"signatures":          pluginRefusesBadSignatures,
		"sandbox's messages":  pluginIgnoresASandboxInProduction,
		"searches for phones": pluginFindsPhoneNumbers,
	} {
		parallel(t, name, func(t *testing.T) { test(t, installWordPress(t, database)) })
	}
}

func pluginRemembersIDs(t *testing.T, w wordpress) {
	w.run(`add_customer( 42, 'ivan@example.ru' ); place_order( 42, 'old@x.ru' ); add_customer( 43, 'b@x.ru' ); place_order( 43, 'late@x.ru' )`)
	s := w.connect()
	equal(t, "a known id", w.text(`return client_id( 42, 'ivan@example.ru', 'https://shop.example' )`), "d5629920eedf2748e56e938983670f7e")
	cards := []string{s.card(wooID(42, "old@x.ru", w.url), mir, "R"), w.pay(s, 42, "Ivan@example.ru")}
	w.run(`anonymise_orders()`) // The backfill has not run yet.
	w.wantCards(s, 43, s.card(wooID(43, "late@x.ru", w.url), visa, "C"))

	cards = append(cards, w.pay(s, 42, "work@x.ru"))
	w.run(`$GLOBALS['wpdb']->query( 'DELETE FROM wp_postmeta' ); add_customer( 44, 'c@x.ru' )`)
	w.setAddress("https://new.invalid")
	w.wantCards(s, 42, cards...).remove(cards[0])
	equal(t, "at the bank", s.active(cards[0]), false)
	unordered := s.card(wooID(44, "c@x.ru", w.url), visa, "C")
	w.wantCards(s, 44, unordered)
	equal(t, "the id for new cards", w.ids(42)[0], wooID(42, "ivan@example.ru", "https://new.invalid"))

	// With 20 ids, those that orders have used are among the eleven.
	w.run(`for ( $i = 0; $i < 4; $i++ ) { remember_id( "never used $i", array( 44 ) ); }`)
	cards = []string{unordered}
	for name := range strings.FieldsSeq("d e f g h i j") {
		cards = append(cards, w.pay(s, 44, name+"@x.ru"))
	}
	w.wantCards(s, 44, cards...)
	contains(t, w.log(), "Customer 44 has too many ids")
}

func pluginLeavesOutIDsThatCollide(t *testing.T, w wordpress) {
	const long = "12345678901234567890123@x.ru"
	w.run(`add_customer( 1, 'one@x.ru' ); place_order( 1, '2a@x.ru' ); add_customer( 12, 'twelve@x.ru' ); place_order( 12, 'a@x.ru' );
		add_customer( 3, '045b@x.ru' ); add_customer( 3045, 'b@x.ru' ); add_customer( 7, '` + long + `' );
		add_customer( 5, '6c@x.ru' ); add_customer( 56, 'C@x.ru' ); add_customer( 57, 'c@x.ru' );
		add_customer( 8, '1d@x.ru' ); place_order( 0, 'd@x.ru' ); add_customer( 2, 'two@x.ru' ); add_customer( 21, 'other@x.ru' )`)
	s := w.connect()
	equal(t, "digits move to the number", w.ids(1), []string{wooID(1, "one@x.ru", w.url)})
	equal(t, "digits move to the address", w.ids(12), []string{wooID(12, "twelve@x.ru", w.url)})
	equal(t, "several digits move", len(w.ids(3))+len(w.ids(3045)), 0)
	equal(t, "another case or number is no collision", w.ids(5), []string{wooID(5, "6c@x.ru", w.url)})
	equal(t, "more digits than an integer holds", w.ids(7), []string{wooID(7, long, w.url)})
	equal(t, "an order that may be a deleted customer's", len(w.ids(8)), 0)

	disputed := w.pay(s, 21, "e@x.ru")
	w.run(`anonymise_orders(); place_order( 2, '1e@x.ru' )`)
	w.wantCards(s, 2)
	w.run(`wp_delete_user( 21 )`)
	w.awaitClosed(s)
	w.wantCards(s, 2)
	contains(t, w.log(), "of customer 21 is not closed")
	equal(t, "the card while one holder is left", s.active(disputed), true)
	w.run(`wp_delete_user( 2 )`)
	w.awaitClosed(s, disputed)
}

func pluginTakesOverFromVersion1(t *testing.T, w wordpress) {
	s := start(t, settings{"WEBHOOK_URL": "", "WEBHOOK_SECRET": "", "LOGIN_URL": strings.Replace(w.url, "http", "https", 1) + "/?wc-ajax=savedcards_login"})
	w.run(`update_option( 'savedcards_settings', array( 'url' => '` + s.url + `', 'api_key' => '` + apiKey + `',
			'handoff_secret' => '` + handoffSecret + ` , a-secret-that-the-app-has-dropped-0', 'former_sites' => 'http://old.invalid' ) );
		add_customer( 42, 'ivan@x.ru' ); add_user_meta( 42, '_savedcards_email', 'earlier@x.ru' ); place_order( 42, 'order@x.ru' );
		add_customer( 1, '2a@x.ru' ); update_option( 'savedcards_disputes', array( hash( 'sha256', '12:a@x.ru' ) ) );
		for ( $id = 1000; $id < 1250; $id++ ) { add_customer( $id, "u$id@x.ru" ); } place_order( 1249, 'last@x.ru' );
		update_option( 'active_plugins', array( '` + pluginFile + `' ) )`) // An upgrade fires no hook.
	// A copy that was made before the upgrade has the same settings.
	staging := w.copy()
	staging.work()
	equal(t, "the copy is live", staging.run(`return is_live_site()`), "false")

	testenv.Eventually(t, "the backfill", func() bool {
		w.work()
		return w.run(`return get_option( BACKFILL_OPTION )`) == "false"
	})
	equal(t, "addresses in clear", w.run(`return get_user_meta( 42, '_savedcards_email' )`), "[]")
	w.run(`$GLOBALS['wpdb']->query( 'DELETE FROM wp_postmeta' )`)
	w.wantCards(s, 42, s.card(wooID(42, "earlier@x.ru", "http://old.invalid"), visa, "C"), s.card(wooID(42, "order@x.ru", w.url), mir, "C"))
	w.wantCards(s, 1249, s.card(wooID(1249, "last@x.ru", w.url), mir, "C"))
	equal(t, "a stored dispute", w.token(1), "")

	w.run(`do_action( 'savedcards_delete', '/customers/gone', 0, 60 )`)
	w.awaitClosed(s, s.card("gone", visa, "C"))

	s.env["LOGIN_URL"], s.env["EMBED_ORIGINS"] = "", w.url
	s.restart()
	equal(t, "live by its origin alone", w.run(`delete_option( LIVE_SITE_OPTION ); check_connection(); return is_live_site()`), "true")
	w.pasteLines(s) // The app starts with them, although it has no webhook secret.
}

func pluginTakesOtherFormulas(t *testing.T, w wordpress) {
	s := w.connect()
	w.run(`add_customer( 1, '2a@x.ru' ); add_customer( 12, 'a@x.ru' ); add_customer( 42, 'c@x.ru' )`)
	w.save("id_formula", "user_id")
	w.wantCards(s, 1, s.card("1", visa, "C"))
	staging := w.copy()
	staging.run(`add_customer( 500, 'tester@x.ru' )`)
	equal(t, "a copy's new user", staging.token(500), "")

	w.save("id_formula", "")
	equal(t, "after a wrong choice", slices.Contains(w.ids(1), "1"), false)
	filtered := w.run(`add_filter( 'savedcards_client_id', fn( $id, $customer, $email ) => "crm/$customer/$email", 10, 3 ); return ids_for_token( 42 )`)
	equal(t, "filtered", filtered, `["crm/42/c@x.ru"]`)
	card := s.card("crm/42/c@x.ru", visa, "C")
	w.run(`wp_delete_user( 42 )`)
	testenv.Eventually(t, "a closing beside a backfill that fails", func() bool {
		w.run(`add_filter( 'savedcards_client_id', fn() => throw new \Error() ); restart_backfill(); do_action( WORK_EVENT )`)
		return !s.active(card)
	})
	check(t, os.Remove(filepath.Join(w.dir, "log")))
}

func pluginKeepsClosings(t *testing.T, w wordpress) {
	s := w.connect()
	w.run(`foreach ( array( 41, 42, 43 ) as $id ) { add_customer( $id, "u$id@x.ru" ); }`)
	first, second, kept := w.pay(s, 41, "a@x.ru"), w.pay(s, 42, "b@x.ru"), w.pay(s, 43, "c@x.ru")

	// The second time, the site has just moved to a database of another name.
	for _, before := range []string{"", `update_option( LIVE_SITE_OPTION, 'stale' );`} {
		page := w.wantCards(s, 43, kept)
		w.run(before + `do_action( 'wp_logout', 43 )`)
		testenv.Eventually(t, "the sign-out", func() bool {
			w.work()
			return page.v.get("/cards").status == 401
		})
	}

	key := s.env["API_KEY"]
	s.env["API_KEY"] = apiKey
	s.restart()
	w.run(`update_option( 'woocommerce_is_off', true )`)
	w.run(`anonymise_orders(); wp_delete_user( 41 )`)
	w.work()
	w.deactivate()
	w.run(`wp_delete_user( 42 ); delete_option( 'cron' )`)
	w.activate()
	contains(t, w.run(`return waiting_notes()`), "erased customers whose cards wait to be removed: 2.", "gone from the site, and whose cards wait to be removed: 1.")

	s.env["API_KEY"] = key
	s.restart()
	w.run(`delete_option( 'cron' )`)
	w.awaitClosed(s, first, second)
	equal(t, "notes", w.run(`return waiting_notes()`), "[]")
	equal(t, "another customer's card", s.active(kept), true)

	w.run(`query( 'DROP TABLE ' . ids_table() ); do_background_work()`)
	equal(t, "ids in a table that was lost", w.run(`return own_ids( 43 )`), `["`+wooID(43, "u43@x.ru", w.url)+`"]`)
}

func pluginLeavesManyVanishedUsersToAnAdmin(t *testing.T, w wordpress) {
	s := w.connect()
	w.run(`add_customer( 100, 'a@x.ru' )`)
	card := w.pay(s, 100, "a@x.ru")
	equal(t, "during an import", w.run(`global $wpdb; $wpdb->query( 'START TRANSACTION' ); $wpdb->query( 'DELETE FROM wp_users' );
		return missing_accounts()`), "[]")

	w.run(`for ( $id = 101; $id <= 120; $id++ ) { add_customer( $id, "u$id@x.ru" ); learn_ids( $id ); }
		$GLOBALS['wpdb']->query( 'DELETE FROM wp_users WHERE ID < 900' )`)
	w.work()
	contains(t, w.run(`return waiting_notes()`), "gone from the site, and whose cards wait to be removed: 21.")
	equal(t, "the card", s.active(card), true)
	w.run(`confirm_closings()`)
	w.awaitClosed(s, card)
}

func pluginClosesOnlyFromTheLiveSite(t *testing.T, w wordpress) {
	s := w.connect()
	w.run(`add_customer( 41, 'a@x.ru' ); add_customer( 42, 'b@x.ru' )`)
	first, second := w.pay(s, 41, "a@x.ru"), w.pay(s, 42, "b@x.ru")
	session := w.wantCards(s, 41, first).v

	moved := w.copy()
	moved.run(`do_action( 'wp_logout', 41 ); wp_delete_user( 41 )`)
	moved.work()
	equal(t, "after a deletion on a copy", session.get("/cards").cards(), []string{first})
	contains(t, moved.run(`return waiting_notes()`), "does not know this site as the live shop")
	moved.awaitChecks("origin=failed webhook=failed")
	equal(t, "a token from the copy", moved.token(42), "")

	moved.pasteLines(s)
	moved.awaitChecks("")
	moved.work()
	equal(t, "after the copy has become the live shop", s.active(first), true)
	contains(t, moved.run(`return waiting_notes()`), "perhaps a test: 2.")
	moved.run(`confirm_closings()`)
	moved.awaitClosed(s, first)

	moved.run(`update_option( LIVE_SITE_OPTION, ELSEWHERE ); queue_closing( 42 ); cancel_held_closings(); confirm_closings()`)
	moved.awaitClosed(s)
	moved.wantCards(s, 42, second)

	// The old site is left running, and has not heard of the move. Nor can a webhook tell it.
	s.env["WEBHOOK_URL"] = "http://" + testenv.FreeAddress(t)
	s.restart()
	w.work()
	equal(t, "a token from the old site", w.token(42), "")
	w.run(`update_option( LIVE_SITE_OPTION, site_fingerprint() ); wp_delete_user( 42 ); send_queue( 20 )`)
	equal(t, "after a deletion on the old site", s.active(second), true)
}

func pluginExportsAndErases(t *testing.T, w wordpress) {
	s := w.connect()
	w.run(`add_customer( 42, 'ivan@x.ru' ); add_user_meta( 42, '_savedcards_email', 'earlier@x.ru' ); add_customer( 43, 'other@x.ru' )`)
	cards := []string{w.pay(s, 42, "work@x.ru"), s.card(wooID(42, "earlier@x.ru", w.url), mir, "R")}
	others := w.pay(s, 43, "ivan@x.ru")
	const export = `$export = apply_filters( 'wp_privacy_personal_data_exporters', array() )['savedcards']['callback'];
		for ( $page = 1; ! ( $pages[] = $export( 'ivan@x.ru', $page ) )['done']; $page++ ); return $pages`
	const erase = `return current( apply_filters( 'wp_privacy_personal_data_erasers', array( 'first' => 0 ) ) )['callback']( 'ivan@x.ru', 1 )`
	exported := w.run(export)
	contains(t, exported, wooID(42, "work@x.ru", w.url), "visa, •••• 1111", "mir, •••• 0053")
	lacks(t, exported, "no complete list")

	testenv.Eventually(t, "the erasure", func() bool {
		return w.run(erase) == `{"items_removed":true,"items_retained":false,"messages":[],"done":true}`
	})
	equal(t, "at the bank", []bool{s.active(cards[0]), s.active(cards[1]), s.active(others)}, []bool{false, false, true})
	equal(t, "what is kept", w.run(`return array( own_ids( 42 ), get_user_meta( 42, '_savedcards_email' ) )`), "[[],[]]")

	s.fault(banksim.HTMLPage, "")
	contains(t, w.run(export), "no complete list")
	contains(t, w.run(erase), `"items_removed":false,"items_retained":true`, "has not confirmed")
	contains(t, w.run(`return waiting_notes()`), "wait to be removed: 2.")
	s.heal()
	s.runJobs(time.Minute)
	w.awaitClosed(s)

	// A closing that could not be sent must not take the card of a customer who has come back.
	w.save("url", "")
	contains(t, w.run(erase), "has not confirmed")
	fresh := w.pay(s, 42, "work@x.ru")
	w.save("url", s.url)
	w.awaitClosed(s)
	w.run(`send_calls( 20, array(), own_ids( 42 ) )`) // This is a list of closings that was read before the order.
	equal(t, "the new card", s.active(fresh), true)
}

func pluginWorksOnANetwork(t *testing.T, w wordpress) {
	s := start(t, settings{"WEBHOOK_URL": "", "WEBHOOK_SECRET": ""})
	w.run(`foreach ( $GLOBALS['wpdb']->tables( 'ms_global' ) as $name => $table ) { $GLOBALS['wpdb']->$name = $table; }
		install_network(); populate_network( 1, 'net.invalid', 'admin@shop.invalid', 'Network' )`)
	w = w.with("NETWORK=net.invalid")
	second := w.with("SITE_PATH=/two/")
	w.run(`wpmu_create_blog( 'net.invalid', '/two/', 'Two', 900 ); add_customer( 42, 'ivan@x.ru' ); add_user_meta( 42, '_savedcards_email', 'earlier@x.ru' );
		update_site_option( 'active_sitewide_plugins', array( '` + pluginFile + `' => 1 ) )`)
	second.save("connection", connectionText(t, s.surroundings))
	second.run(`update_option( 'rewrite_rules', array( 'stale' => 'rule' ) )`)
	w.run(`do_action( 'activate_` + pluginFile + `', true )`)
	equal(t, "the second site's routes", second.run(`return get_option( 'rewrite_rules' )`), "false")

	w.work()
	cards := []string{second.pay(s, 42, "work@x.ru"), s.card(wooID(42, "earlier@x.ru", "http://net.invalid/two"), mir, "C")}
	second.wantCards(s, 42, cards...)

	// A user who is deleted from one site remains in the network.
	second.run(`add_customer( 43, 'b@x.ru' )`)
	left := second.pay(s, 43, "b@x.ru")
	second.run(`wp_delete_user( 43 ); learn_ids( 43 )`)
	second.awaitClosed(s, left)

	strangers := s.card("main-42", visa, "C")
	w.run(`add_filter( 'savedcards_client_id', fn( $id, $customer ) => "main-$customer", 10, 2 ); wpmu_delete_user( 42 )`)
	contains(t, second.run(`return due_closings()`), wooID(42, "work@x.ru", "http://net.invalid/two"))
	second.awaitClosed(s, cards...)
	equal(t, "a card under the other site's formula", s.active(strangers), true)
}

func pluginSurvivesAnyArguments(t *testing.T, w wordpress) {
	s := w.connect()
	w.run(`add_customer( 42, 'a@x.ru' )`)
	card := w.pay(s, 42, "a@x.ru")
	var hooks []string
	w.decode(&hooks, `ob_start();
		foreach ( $GLOBALS['wp_filter'] as $hook => $callbacks ) {
			foreach ( array_column( array_merge( ...$callbacks->callbacks ), 'function' ) as $function ) {
				if ( $function instanceof \Closure && str_contains( ( new \ReflectionFunction( $function ) )->getFileName(), 'savedcards.php' ) ) {
					$hooks[] = $hook;
					foreach ( array( array(), array( '' ), array( null, null ), array( 0 ), array( -1, 'x' ), array( new \stdClass() ), array( array( 1 ) ) ) as $values ) {
						$function( ...$values );
					}
				}
			}
		}
		ob_end_clean(); return $hooks`)
	contains(t, strings.Join(hooks, " "), "wp_logout", "delete_user", "woocommerce_account_menu_items")
	equal(t, "a filter's odd value", w.run(`return apply_filters( 'woocommerce_get_query_vars', 'odd' )`), `"odd"`)
	check(t, os.Remove(filepath.Join(w.dir, "log")))

	w.run(`do_action( 'wp_logout' ); wp_set_current_user( 42 ); do_action( 'wp_logout' )`)
	w.awaitClosed(s)
	equal(t, "the card", s.active(card), true)
	w.run(`do_action( 'delete_user', '42' )`)
	w.awaitClosed(s, card)
}

func pluginChecksEachSetting(t *testing.T, w wordpress) {
	s := w.connect()
	equal(t, "the shop's name", s.env["SHOP_NAME"], `Чай & "кофе" #1`)
	w.awaitChecks("cards=undecided")
	lacks(t, w.run(`return app_settings()`), "API_KEY", "WEBHOOK_SECRET")
	w.run(`add_customer( 42, 'a@x.ru' ); place_order( 42, 'a@x.ru' )`)
	w.awaitChecks("cards=failed")
	w.pay(s, 42, "a@x.ru")
	w.awaitChecks("")
	w.save("id_formula", "user_id")
	w.awaitChecks("cards=failed")
	w.save("id_formula", "")

	const untried = " handoff_secret=undecided origin=undecided webhook=undecided bank=undecided cards=undecided"
	good := maps.Clone(s.env)
	for _, c := range []struct{ name, value, want string }{
		{"PUBLIC_URL", "http://other.invalid", "url=failed"},
		{"API_KEY", apiKey, "api_key=failed" + untried},
		{"API_KEY", "", "api_key=failed" + untried},
		{"HANDOFF_SECRET", apiKey, "handoff_secret=failed"},
		{"EMBED_ORIGINS", "", "origin=failed"},
		{"WEBHOOK_SECRET", webhookSecret, "webhook=failed"},
		{"WEBHOOK_URL", "", "webhook=failed"},
		{"WEBHOOK_URL", w.url, "webhook=failed"},
		{"WEBHOOK_URL", w.url + "/?wc-api=savedcards", "webhook=undecided"},
		{"GATEWAY_PASSWORD", "wrong", "bank=failed cards=undecided"},
	} {
		s.env[c.name] = c.value
		s.restart()
		w.awaitChecks(c.want)
		maps.Copy(s.env, good)
	}
	page := w.text(`wp_set_current_user( 900 ); register_settings(); ob_start(); show_settings(); show_user_link( get_userdata( 42 ) ); return ob_get_clean()`)
	contains(t, page, `data-check="bank" data-result="failed"`, "Чай &amp; &quot;кофе&quot;", "/support/search?kind=customer&#038;q=user%3A42")
	lacks(t, page, handoffSecret, s.env["API_KEY"], s.env["WEBHOOK_SECRET"])

	w.save("url", "http://"+testenv.FreeAddress(t))
	w.awaitChecks("url=failed api_key=undecided" + untried)

	text := strings.TrimSpace(connectionText(t, s.surroundings))
	equal(t, "a text that is cut short", w.save("connection", text[:len(text)-9]), `["connection"]`)
	end := len(text) - 60
	equal(t, "a wrapped text", w.save("connection", "\uFEFF"+text[:end]+" \r\n\u00a0"+text[end:]+"\r\nroot@host:~# "), "[]")
	equal(t, "the address", w.text(`return setting( 'url' )`), s.url)

	w.run(`deactivate_plugins( '` + pluginFile + `' )`)
	kept := w.run(`uninstall_plugin( '` + pluginFile + `' ); return array( wp_load_alloptions(), $GLOBALS['wpdb']->get_col( 'SELECT client_id FROM wp_savedcards_ids' ) )`)
	lacks(t, kept, handoffSecret, s.env["API_KEY"], s.env["WEBHOOK_SECRET"])
	contains(t, kept, wooID(42, "a@x.ru", w.url))
}

func pluginKeepsASandboxFromCustomers(t *testing.T, w wordpress) {
	s := w.connect()
	w.run(`add_customer( 41, 'a@x.ru' ); add_customer( 42, 'b@x.ru' )`)
	card := w.pay(s, 41, "a@x.ru")
	menu := func(user int) string {
		return w.run(fmt.Sprintf(`wp_set_current_user( %d ); return apply_filters( 'woocommerce_account_menu_items', array( 'out' => '' ) )`, user))
	}
	w.save("url", s.sandbox("").url)
	equal(t, "tokens", []bool{w.token(42) != "", w.token(900) != ""}, []bool{false, true})
	lacks(t, menu(42), "saved-cards")
	contains(t, menu(900), "saved-cards")
	w.awaitChecks("bank=undecided cards=undecided")

	w.run(`wp_delete_user( 41 )`)
	w.work()
	w.save("url", s.url)
	contains(t, menu(42), "saved-cards")
	w.awaitClosed(s, card)
}

func pluginTakesTheAppsMessages(t *testing.T, w wordpress) {
	s := w.connect()
	bankOrder := s.bank.AddOrder(banksim.Order{Number: "14_1797751359", Status: 2})
	w.run(`add_customer( 42, 'a@x.ru' )`)
	number := w.run(`return place_order( 42, 'a@x.ru', array( 'orderId' => '` + bankOrder + `', '_billing_phone' => '+375 29 123-45-67' ) )`)
	customer := wooID(42, "a@x.ru", w.url)
	card := s.card(customer, visa, "C")

	// The console gives the shop three seconds, which a busy machine may overrun.
	agent := s.staff("agent")
	for query, want := range map[string]string{"8 029 123-45-67": card, "user:42": card, "A@x.ru": card, "№ " + number: "14_1797751359"} {
		testenv.Eventually(t, query, func() bool { return strings.Contains(agent.search(query, "").body, want) })
	}
	s.startJobs()
	s.enter(customer).remove(card)
	testenv.Eventually(t, "the webhook", func() bool { return w.run(`return get_option( 'savedcards_webhook_card_removed' )`) != "false" })

	// Whatever is off, the app must not be told that a webhook has arrived.
	legacy := w.url + "/?wc-api=savedcards"
	w.run(`update_option( 'woocommerce_is_off', true )`)
	s.visitor().post(legacy, nil).want(503)
	s.visitor().post(s.env["WEBHOOK_URL"], nil).want(400)
	w.deactivate()
	s.visitor().post(s.env["WEBHOOK_URL"], nil).want(400)
}

// signing returns a visitor whose requests bear a webhook's signature for body, after the others.
func (v *visitor) signing(key, body string, age time.Duration, others string) *visitor {
	timestamp := fmt.Sprint(time.Now().Add(-age).Unix())
	mac := hmac.New(sha256.New, []byte(key))
	mac.Write([]byte("evt_1." + timestamp + "." + body))
	signature := others + "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	return v.with("Webhook-Id", "evt_1").with("Webhook-Timestamp", timestamp).with("Webhook-Signature", signature)
}

// messagesPath is where the plugin takes the app's messages.
const messagesPath = "/wp-admin/admin-ajax.php?action=savedcards"

// trust gives the plugin these webhook secrets, and returns a client for it.
func (w wordpress) trust(secrets string) *visitor {
	w.connect()
	w.run(`update_option( SETTINGS_OPTION, array( 'webhook_secret' => '` + secrets + `' ) + get_option( SETTINGS_OPTION ) )`)
	return newVisitor(w.t, w.url)
}

func pluginIgnoresASandboxInProduction(t *testing.T, w wordpress) {
	w.trust("whsec_b3RoZXI=, whsec_a2V5")
	w.run(`add_customer( 42, 'ivan@x.ru' )`)
	for environment, heeded := range map[string]bool{"production": false, "staging": true} {
		site := w.with("WP_ENVIRONMENT_TYPE=" + environment).copy()
		send := func(body string) *page {
			return newVisitor(t, site.url).signing("key", body, 0, "").do(http.MethodPost, messagesPath, "application/json", body)
		}
		send(`{"sandbox":true,"type":"card.removed"}`).want(200)
		fired := site.run(`return get_option( 'savedcards_webhook_card_removed' )`) != "false"
		search := send(`{"sandbox":true,"type":"customer.search","data":{"query":"Иван"}}`)
		equal(t, environment, []bool{fired, search.status == 200, strings.Contains(search.body, "client_ids")}, []bool{heeded, heeded, heeded})
	}
}

func pluginRefusesBadSignatures(t *testing.T, w wordpress) {
	const key, body = "a key", `{"type":"test"}`
	// The trailing comma makes an empty secret, which must sign nothing.
	shop := w.trust("whsec_" + base64.StdEncoding.EncodeToString([]byte(key)) + ",")
	for name, c := range map[string]struct {
		key, signed, others string
		age                 time.Duration
		want                int
	}{
		"good":            {key: key, signed: body, want: 200},
		"one of several":  {key: key, signed: body, others: "v1,b3RoZXI= ", want: 200},
		"another key":     {key: "another", signed: body, want: 400},
		"an empty key":    {signed: body, want: 400},
		"another body":    {key: key, signed: "{}", want: 400},
		"old":             {key: key, signed: body, age: time.Hour, want: 400},
		"from the future": {key: key, signed: body, age: -time.Hour, want: 400},
	} {
		sender := shop.signing(c.key, c.signed, c.age, c.others)
		equal(t, name, sender.do(http.MethodPost, messagesPath, "application/json", body).status, c.want)
	}
	shop.post(messagesPath, nil).want(400)
}

func pluginFindsPhoneNumbers(t *testing.T, w wordpress) {
	w.activate()
	// Each row is one customer's number, as people write it.
	const people = `array(
		11 => array( '+375 29 123-45-67', '8 029 123-45-67', '8 (029) 1234567', '00375291234567', '29 123 45 67' ),
		12 => array( '+7 929 123-45-67', '8 (929) 123-45-67', '9291234567', '79291234567' ),
		13 => array( '+374 91 234567', '091 23-45-67' ),
		14 => array( '+40 721 234 567', '0721234567' ),
		15 => array( '+7 701 123 45 67', '87011234567' ),
	)`
	equal(t, "mismatches", w.run(`$wrong = array(); $people = `+people+`;
		for ( $form = 0; $form < 5; $form++ ) {
			foreach ( $people as $customer => $forms ) { update_user_meta( $customer, 'billing_phone', $forms[ $form ] ?? $forms[0] ); }
			foreach ( $people as $customer => $forms ) {
				foreach ( $forms as $query ) { if ( find_by_phone( $query ) !== array( $customer ) ) { $wrong[] = "$query in form $form"; } }
			}
		}
		return array( $wrong, find_by_phone( '123-45-67' ) )`), "[[],[]]")
}
