<?php
/** Tries each part of the connection to the app. A check passes only if that very thing has just worked. */

declare( strict_types=1 );

namespace SavedCards;

const PASSED    = 'passed';
const FAILED    = 'failed';
const UNDECIDED = 'undecided';

/** The check for cards looks at the customers of this many of the latest paid orders. */
const RECENT_ORDERS = 20;

/**
 * Returns the label of each check.
 *
 * @return array<string, string>
 */
function check_labels(): array {
	return array_intersect_key( labels(), array_flip( array( 'url', 'api_key', 'handoff_secret' ) ) ) + array(
		'origin'  => __( 'This site’s origin', 'savedcards' ),
		'webhook' => __( 'Webhooks', 'savedcards' ),
		'bank'    => __( 'The bank', 'savedcards' ),
		'cards'   => __( 'Customers’ cards', 'savedcards' ),
	);
}

/**
 * Runs the checks. Those that depend on one that has failed are left out.
 *
 * Each function below returns a result and a sentence that explains it.
 *
 * @return array<string, array{string, string}>
 */
function run_checks(): array {
	$health = call_app( 'GET', '/healthz', 5 );
	if ( "ok\n" !== $health->body ) {
		/* translators: %1$s is an address, and %2$s an error. */
		$text = __( 'The app does not answer at %1$s (%2$s). Do step 2. If the address is wrong, correct it and repeat step 1.', 'savedcards' );
		return array( 'url' => array( FAILED, sprintf( $text, setting( 'url' ), $health->summary ) ) );
	}
	$reply   = check_connection();
	$results = array(
		'url'     => check_address( $reply->json['public_url'] ?? setting( 'url' ) ),
		'api_key' => check_key( $reply ),
	);
	if ( PASSED !== $results['api_key'][0] ) {
		return $results;
	}
	$nobody   = list_cards( NOBODY );
	$results += array(
		'handoff_secret' => check_token( $reply->json['token_error'] ),
		'origin'         => check_origin( $reply->json['embed_origins'] ),
		'webhook'        => check_webhook( $reply ),
		'bank'           => check_bank( $nobody ),
	);
	if ( site_reached( $reply ) === site_fingerprint() ) {
		delete_option( NEW_SECRETS_OPTION ); // The app has both now, so the page need not show them again.
	}
	if ( ! empty( $nobody->json['cards'] ) ) {
		$results['cards'] = array( UNDECIDED, __( 'This sandbox gives sample cards to any id. Start it with --empty to try this.', 'savedcards' ) );
	} elseif ( 200 === $nobody->status ) {
		$results['cards'] = check_cards();
	}
	return $results;
}

/**
 * Checks that customers' browsers can use an address at which the app has answered.
 *
 * @return array{string, string}
 */
function check_address( string $public_url ): array {
	$url      = setting( 'url' );
	$loopback = '~^https?://(localhost|127\.[\d.]+|\[::1\])([:/]|$)~';
	$fix      = __( 'Put the app behind HTTPS, set SAVEDCARDS_PUBLIC_URL, and paste a new text.', 'savedcards' );
	if ( 0 !== strcasecmp( $public_url, $url ) ) {
		/* translators: %s is an address. */
		$text = __( 'The app calls itself %s. Correct SAVEDCARDS_PUBLIC_URL, or paste a new text.', 'savedcards' );
		return array( FAILED, sprintf( $text, $public_url ) );
	}
	if ( str_starts_with( home_url(), 'https:' ) && ! str_starts_with( $url, 'https:' ) ) {
		return array( FAILED, __( 'Browsers do not show an HTTP app on an HTTPS page.', 'savedcards' ) . " $fix" );
	}
	if ( preg_match( $loopback, $url ) && ! preg_match( $loopback, home_url() ) ) {
		return array( FAILED, __( 'That address works only on the server itself.', 'savedcards' ) . " $fix" );
	}
	/* translators: %s is an address. */
	return array( PASSED, sprintf( __( 'The app answers at %s.', 'savedcards' ), $url ) );
}

/**
 * Checks that the app has taken the API key.
 *
 * @return array{string, string}
 */
function check_key( object $reply ): array {
	if ( isset( $reply->json['embed_origins'] ) ) {
		return array( PASSED, __( 'The app accepts it.', 'savedcards' ) );
	}
	if ( 404 === $reply->status ) {
		return array( FAILED, __( 'The app has no API key, or is older than this plugin. Do steps 1 and 2, or upgrade the app.', 'savedcards' ) );
	}
	if ( 401 === $reply->status ) {
		return array( FAILED, __( 'The app refuses it. Paste a new text, and restart the app.', 'savedcards' ) );
	}
	/* translators: %s is an error. */
	return array( FAILED, sprintf( __( 'The call failed (%s). Try again in a minute, and see the app’s log.', 'savedcards' ), $reply->summary ) );
}

/**
 * Checks that the app has accepted a token of ours.
 *
 * @return array{string, string}
 */
function check_token( string $error ): array {
	if ( '' === $error ) {
		return array( PASSED, __( 'The app accepts this site’s sign-in tokens.', 'savedcards' ) );
	}
	$fix = str_contains( $error, 'signature' )
		? __( 'The app has another secret. Paste a new text, and restart the app.', 'savedcards' )
		: __( 'Check the clocks of this server and the app’s.', 'savedcards' );
	return array( FAILED, "$fix ($error)" );
}

/**
 * Checks that the app lets this site frame it.
 *
 * @param string[] $allowed The app's EMBED_ORIGINS.
 * @return array{string, string}
 */
function check_origin( array $allowed ): array {
	if ( in_array( site_origin(), $allowed, true ) ) {
		/* translators: %s is an origin, such as https://shop.example. */
		return array( PASSED, sprintf( __( 'The app lets %s show its cards.', 'savedcards' ), site_origin() ) );
	}
	/* translators: %s is an origin, such as https://shop.example. */
	return array( FAILED, sprintf( __( 'SAVEDCARDS_EMBED_ORIGINS lacks %s. Do step 2.', 'savedcards' ), site_origin() ) );
}

/**
 * Checks that the app's test webhook has reached this very site, and was verified.
 *
 * @return array{string, string}
 */
function check_webhook( object $reply ): array {
	$webhook = $reply->json['webhook'];
	$reached = site_reached( $reply );
	if ( null === $webhook ) {
		return array( FAILED, __( 'SAVEDCARDS_WEBHOOK_URL is not set. Do steps 1 and 2.', 'savedcards' ) );
	}
	if ( str_contains( $webhook['answer'], BAD_SIGNATURE ) ) {
		return array( FAILED, __( 'The app has another webhook secret, or another time. Paste a new text, and restart the app.', 'savedcards' ) );
	}
	if ( '' === $reached ) {
		/* translators: %s is an error. */
		$text = __( 'The test did not reach this plugin (%s). Do step 2, and let the app through any firewall or site password.', 'savedcards' );
		return array( FAILED, sprintf( $text, $webhook['error'] ?: "HTTP {$webhook['status']}" ) );
	}
	if ( site_fingerprint() !== $reached ) {
		return array( FAILED, __( 'They go to another site. If this one is the live shop, do step 2. On a copy, leave it so.', 'savedcards' ) );
	}
	if ( str_contains( $webhook['answer'], '"legacy_url":true' ) ) {
		return array( UNDECIDED, __( 'They arrive, but at an address that loses them while this plugin is off. Do step 2.', 'savedcards' ) );
	}
	return array( PASSED, __( 'A signed test came from the app to this site.', 'savedcards' ) );
}

/**
 * Checks that the bank has answered a list.
 *
 * @return array{string, string}
 */
function check_bank( object $reply ): array {
	/* translators: %s is a command. */
	$fix = sprintf( __( 'Run “%s” on the app’s server, and do what it says.', 'savedcards' ), 'sudo -u savedcards ' . APP_COMMAND . ' check' );
	if ( 200 !== $reply->status ) {
		$cause = 'bank_login' === ( $reply->json['code'] ?? '' )
			? __( 'It refuses the app’s login or password.', 'savedcards' )
			: __( 'It gave no list of cards.', 'savedcards' );
		return array( FAILED, "$cause $fix" );
	}
	if ( $reply->is_sandbox ) {
		return array( UNDECIDED, __( 'The app is a sandbox. Only shop managers see its made-up cards. To go live, use “serve”.', 'savedcards' ) );
	}
	if ( ! $reply->json['complete'] ) {
		return array( UNDECIDED, __( 'It answers, but its lists may leave cards out.', 'savedcards' ) . " $fix" );
	}
	return array( PASSED, __( 'It lists cards for the app’s login.', 'savedcards' ) );
}

/**
 * Checks that the bank has cards under the ids of a recent customer, which shows that the formula is right.
 *
 * @return array{string, string}
 */
function check_cards(): array {
	$wanted = array(
		'type'   => 'shop_order',
		'status' => array( ...wc_get_is_paid_statuses(), 'on-hold' ),
		'limit'  => RECENT_ORDERS,
	);
	// The remembered ids are not used, since they may come from another formula than the one that is being checked.
	$customers = array();
	foreach ( wc_get_orders( $wanted ) as $order ) {
		$customer = (int) $order->get_customer_id();
		if ( get_userdata( $customer ) ) {
			$customers += array_fill_keys( array_filter( client_ids( $customer, $order->get_billing_email() ) ), $customer );
		}
	}
	if ( ! $customers ) {
		return array( UNDECIDED, __( 'No signed-in customer has paid lately. Pay for an order, save the card, and come back.', 'savedcards' ) );
	}
	$deadline = time() + 15;
	foreach ( $customers as $id => $customer ) {
		$reply = list_cards( (string) $id );
		if ( ! empty( $reply->json['cards'] ) ) {
			/* translators: %s is a customer's name. */
			return array( PASSED, sprintf( __( 'The bank has a card for %s, a recent customer.', 'savedcards' ), customer_name( $customer ) ) );
		}
		if ( 200 !== $reply->status || time() > $deadline ) {
			return array( UNDECIDED, __( 'The bank did not list them all in time. Try again.', 'savedcards' ) );
		}
	}
	$text = __( 'No recent customer has a card. If one has saved theirs, correct the settings under “Customers’ ids”.', 'savedcards' );
	return array( FAILED, $text );
}
