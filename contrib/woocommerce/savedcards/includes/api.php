<?php
/** Calls to the app, and what the plugin keeps of its answers. */

declare( strict_types=1 );

namespace SavedCards;

/** Whether the app was a sandbox when it last answered. */
const SANDBOX_OPTION = 'savedcards_sandbox';

/** The address of the app's support console, or an empty string while it is off. */
const CONSOLE_OPTION = 'savedcards_console';

/** No customer has this id, so calls that only try the connection use it. */
const NOBODY = 'connection-check';

/** Tells whether the settings let the plugin call the API. */
function is_connected(): bool {
	return '' !== setting( 'url' ) && '' !== setting( 'api_key' );
}

/**
 * Calls the app. The status is 0 if it did not answer, and the summary is for a message.
 *
 * @return object{status: int, summary: string, body: string, json: array<string, mixed>, is_sandbox: bool}
 */
function call_app( string $method, string $path, int $timeout, string $body = '' ): object {
	$headers = array( 'Content-Type' => 'application/json' );
	if ( str_starts_with( $path, '/api/' ) ) {
		$headers['Authorization'] = 'Bearer ' . split_secrets( setting( 'api_key' ) )[0];
	}
	$request  = array(
		'method'      => $method,
		'timeout'     => $timeout,
		'redirection' => 0,
		'headers'     => $headers,
		'body'        => $body,
	);
	$response = wp_remote_request( setting( 'url' ) . $path, $request );
	$status   = (int) wp_remote_retrieve_response_code( $response );
	$reply    = (object) array(
		'status'     => $status,
		'summary'    => is_wp_error( $response ) ? $response->get_error_message() : "HTTP $status",
		'body'       => wp_remote_retrieve_body( $response ),
		'json'       => (array) json_decode( wp_remote_retrieve_body( $response ), true ),
		'is_sandbox' => '' !== wp_remote_retrieve_header( $response, 'savedcards-sandbox' ),
	);
	if ( 200 === $status ) {
		update_option( SANDBOX_OPTION, $reply->is_sandbox ? 'yes' : 'no' );
	}
	return $reply;
}

/** Returns the API's path for one id. */
function customer_path( string $id ): string {
	return '/api/v1/customers/' . rawurlencode( $id );
}

/** Asks the app for the cards of one id, and returns what call_app() does. */
function list_cards( string $id ): object {
	return call_app( 'GET', customer_path( $id ) . '/cards', 10 );
}

/** Tells whether the app was a sandbox when it last answered. */
function was_sandbox(): bool {
	return 'yes' === get_option( SANDBOX_OPTION );
}

/** Tells whether the app is a sandbox now. If it does not answer at once, its last answer stands. */
function is_sandbox(): bool {
	call_app( 'GET', '/healthz', 1 );
	return was_sandbox();
}

/** Has the app try a token and send a test webhook, and returns what call_app() does. */
function check_connection(): object {
	$token = sign_token( setting( 'handoff_secret' ), array( NOBODY ), array() );
	$reply = call_app( 'POST', '/api/v1/checks', 15, wp_json_encode( array( 'token' => $token ) ) );
	if ( 200 === $reply->status && isset( $reply->json['embed_origins'] ) ) {
		update_option( CONSOLE_OPTION, $reply->json['console_url'], false );
		update_option( LIVE_SITE_OPTION, find_live_site( $reply ) );
	}
	return $reply;
}

/**
 * Returns the fingerprint of the live shop, or an empty string if it is not known.
 *
 * It is the site that has answered the test webhook, which is how a move is told from a copy. If none has, the app's
 * settings still show whether they were made for this address.
 */
function find_live_site( object $reply ): string {
	$reached = site_reached( $reply );
	if ( '' !== $reached ) {
		return $reached;
	}
	$login_url = $reply->json['login_url'];
	if ( str_contains( $login_url, LOGIN_ACTION ) ) {
		$is_ours = str_starts_with( without_scheme( $login_url ), without_scheme( get_option( 'home' ) ) . '/' );
		if ( ! $is_ours ) {
			return ELSEWHERE;
		}
	} else {
		$is_ours = in_array( site_origin(), $reply->json['embed_origins'], true );
	}
	// A known fingerprint stays, since a copy can have the same address.
	$known = get_option( LIVE_SITE_OPTION, '' );
	return $is_ours && in_array( $known, array( '', ELSEWHERE ), true ) ? site_fingerprint() : $known;
}

/** Returns the fingerprint of the site that answered the test webhook, or an empty string. */
function site_reached( object $reply ): string {
	return preg_match( '/"site":"(\w+)"/', $reply->json['webhook']['answer'] ?? '', $match ) ? $match[1] : '';
}
