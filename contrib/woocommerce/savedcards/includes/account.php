<?php
/** The page in My account, and the two ways in which a browser gets a token. */

declare( strict_types=1 );

namespace SavedCards;

use WC_AJAX;

const ENDPOINT     = 'saved-cards';
const TOKEN_NONCE  = 'savedcards_token';
const LOGIN_ACTION = 'savedcards_login';

/**
 * Has WooCommerce route the page.
 *
 * @param array<string, string> $endpoints The slug of each endpoint.
 * @return array<string, string>
 */
function add_endpoint( array $endpoints ): array {
	return $endpoints + array( ENDPOINT => ENDPOINT );
}

/** Returns the page's name. */
function page_title(): string {
	return __( 'Saved cards', 'savedcards' );
}

/**
 * Puts the page before the menu's last item, which signs out.
 *
 * @param array<string, string> $items The label of each endpoint.
 * @return array<string, string>
 */
function add_menu_item( array $items ): array {
	return is_offered() ? array_slice( $items, 0, -1 ) + array( ENDPOINT => page_title() ) + $items : $items;
}

/** Tells whether this user may see a sandbox's made-up cards. */
function may_see_sandbox(): bool {
	/**
	 * Filters whether the signed-in user is shown the cards while the app is a sandbox.
	 *
	 * @param bool $shown True for shop managers and administrators.
	 */
	return (bool) apply_filters( 'savedcards_show_sandbox', current_user_can( 'manage_woocommerce' ) );
}

/** Tells whether to offer this user the page. It calls only an app that was a sandbox, so a live shop's menu never waits. */
function is_offered(): bool {
	return ! was_sandbox() || may_see_sandbox() || ! is_sandbox();
}

/** Links to the page from WooCommerce's own "Payment methods", which does not know the bank's cards. */
function show_link_to_cards(): void {
	if ( is_offered() ) {
		printf(
			'<p>%s <a href="%s">%s</a></p>',
			esc_html__( 'Cards that you saved on the bank’s page are here:', 'savedcards' ),
			esc_url( wc_get_account_endpoint_url( ENDPOINT ) ),
			esc_html( page_title() )
		);
	}
}

/** Returns the site's language without its country. */
function language(): string {
	return explode( '_', get_locale() )[0];
}

/** Prints the element. The page holds no token, so a cached copy of it shows nobody's cards. */
function show_cards(): void {
	if ( ! is_offered() ) {
		printf( '<p>%s</p>', esc_html( refusal() ) );
		return;
	}
	$attributes = array(
		'token-url'  => add_query_arg( 'nonce', wp_create_nonce( TOKEN_NONCE ), WC_AJAX::get_endpoint( 'savedcards_token' ) ),
		'lang'       => language(),
		'background' => 'transparent',
		'heading'    => 'off',
	);

	/**
	 * Filters the attributes of the element, such as "theme", "accent", "radius" and "font".
	 *
	 * @param array<string, string> $attributes The value of each attribute.
	 */
	$attributes = apply_filters( 'savedcards_attributes', $attributes );

	echo '<saved-cards';
	foreach ( $attributes as $name => $value ) {
		printf( ' %s="%s"', esc_attr( $name ), esc_attr( $value ) );
	}
	printf(
		'><p>%s <a href="%s">%s</a></p></saved-cards>',
		esc_html__( 'If your cards do not appear here, try again later.', 'savedcards' ),
		esc_url( login_url() ),
		esc_html__( 'Open them on a separate page', 'savedcards' )
	);

	// The app's script is asynchronous, so that the page never waits for an app that is down.
	$async = array(
		'strategy'  => 'async',
		'in_footer' => true,
	);
	wp_enqueue_script( 'savedcards-blend', plugins_url( 'blend.js', PLUGIN_FILE ), array(), false, true );
	wp_enqueue_script( 'savedcards-embed', setting( 'url' ) . '/embed.js', array( 'savedcards-blend' ), null, $async );
}

/** Returns the address that sends a customer to the app's own page. */
function login_url(): string {
	return add_query_arg( 'wc-ajax', LOGIN_ACTION, home_url( '/' ) );
}

/** Returns what a customer is told when the shop gives them no token. */
function refusal(): string {
	return __( 'We cannot show your saved cards. Please contact us.', 'savedcards' );
}

/** Tells whether to give this user a token. A sandbox's cards are not for customers, and the real ones are not for a copy of the shop. */
function may_sign_in(): bool {
	if ( ! may_see_sandbox() && is_sandbox() ) {
		return false;
	}
	if ( is_connected() && ! is_live_site() ) {
		check_connection();
	}
	// With version 1.0's settings, the live site may not be known. That version made only hashes, which name no other person.
	return is_live_site() || ( ! is_copy() && ids_are_hashes() );
}

/**
 * Returns the ids for a customer's token. New cards are saved under the first, which is the checkout's if possible.
 *
 * An id that waits to be closed is left out, since a card that was added there would be removed.
 *
 * @return string[]
 */
function ids_for_token( int $customer ): array {
	learn_ids( $customer );
	$ids     = array_diff( own_ids( $customer ), closing_ids( $customer ) );
	$present = client_id( $customer, account_emails( $customer )[0] ?? '', get_option( 'siteurl' ) );
	$ids     = array_values( in_array( $present, $ids, true ) ? array_unique( array( $present, ...$ids ) ) : $ids );
	remember_id( $ids[0] ?? '', array( $customer ), time() );
	return $ids;
}

/** Returns a token for the signed-in customer, or null if the shop can vouch for no id. */
function current_token( string $state = '' ): ?string {
	$customer = get_current_user_id();
	$ids      = may_sign_in() ? ids_for_token( $customer ) : array();
	if ( ! $ids ) {
		return null;
	}
	if ( count( $ids ) > MAX_IDS ) {
		warn( "Customer $customer has too many ids. These are not shown: " . implode( ', ', array_slice( $ids, MAX_IDS ) ) );
	}
	$claims = array(
		'name'   => customer_name( $customer ),
		'locale' => language(),
		'state'  => $state,
	);
	return sign_token( setting( 'handoff_secret' ), $ids, $claims );
}

/** Answers the element. Caches keep no POST, and another site cannot know the nonce. */
function send_token(): void {
	$is_post = 'POST' === $_SERVER['REQUEST_METHOD'];
	if ( ! $is_post || ! is_user_logged_in() || ! check_ajax_referer( TOKEN_NONCE, 'nonce', false ) ) {
		wp_send_json_error( null, 403 );
	}
	$token = current_token();
	if ( null === $token ) {
		wp_send_json_error( null, 409 );
	}
	wp_send_json( array( 'token' => $token ) );
}

/**
 * Sends a customer to the app's own page, and a guest to sign in. WooCommerce has already forbidden caching.
 *
 * There is no nonce, because the app links here. Another site can only send customers to their own cards.
 */
function redirect_to_app(): void {
	if ( ! is_user_logged_in() ) {
		wp_safe_redirect( wc_get_account_endpoint_url( ENDPOINT ), 303 );
		exit;
	}
	$token = current_token( sanitize_text_field( wp_unslash( $_GET['state'] ?? '' ) ) );
	if ( null === $token ) {
		wp_die( esc_html( refusal() ), esc_html( page_title() ), 409 );
	}
	wp_redirect( setting( 'url' ) . '/enter?token=' . $token, 303 );
	exit;
}
