<?php
/** The settings: reading them, and cleaning what is typed or pasted. */

declare( strict_types=1 );

namespace SavedCards;

const SETTINGS_OPTION = 'savedcards_settings';

/** The names of the secrets that the pasted text brought and the app's settings still lack. */
const NEW_SECRETS_OPTION = 'savedcards_new_secrets';

/** How the app is run where its Debian package is installed. The page quotes it in its advice. */
const APP_COMMAND = 'savedcards --env-file /etc/savedcards/savedcards.env';

/** What each secret must look like. Any of them may be a comma-separated list. */
const SECRET_SHAPES = array(
	'handoff_secret' => '/^.{32,}$/',
	'api_key'        => '/^.{32,}$/',
	'webhook_secret' => '~^whsec_[A-Za-z0-9+/]+=*$~',
);

/** Returns a setting, or an empty string. */
function setting( string $name ): string {
	return get_option( SETTINGS_OPTION, array() )[ $name ] ?? '';
}

/**
 * Returns the label of each setting.
 *
 * @return array<string, string>
 */
function labels(): array {
	return array(
		'url'            => __( 'Address of the app', 'savedcards' ),
		'api_key'        => __( 'API key', 'savedcards' ),
		'handoff_secret' => __( 'Hand-off secret', 'savedcards' ),
		'webhook_secret' => __( 'Webhook secret', 'savedcards' ),
		'id_formula'     => __( 'The bank’s plugin sends', 'savedcards' ),
		'former_sites'   => __( 'Former addresses of this site', 'savedcards' ),
	);
}

/**
 * Tidies what was typed, after a pasted connection text has replaced its part. A setting with a bad value keeps its old one.
 *
 * @return array<string, string>
 */
function sanitize_settings( mixed $typed ): array {
	$typed    = array_map( 'trim', array_filter( (array) $typed, 'is_string' ) );
	$typed    = take_connection_text( $typed['connection'] ?? '' ) + $typed;
	$settings = array();
	foreach ( labels() as $name => $label ) {
		$text  = $typed[ $name ] ?? '';
		$value = match ( $name ) {
			'url'          => '' === $text ? '' : clean_address( $text ),
			'former_sites' => clean_addresses( $text ),
			'id_formula'   => USER_ID_FORMULA === $text ? $text : '',
			default        => '' === $text ? setting( $name ) : clean_secrets( $text, SECRET_SHAPES[ $name ] ),
		};
		if ( null === $value ) {
			/* translators: %s is the label of a setting. */
			$message = sprintf( __( '“%s” was not saved, because its value does not look right.', 'savedcards' ), $label );
			add_settings_error( SETTINGS_OPTION, $name, esc_html( $message ) );
		}
		$settings[ $name ] = $value ?? setting( $name );
	}
	return $settings;
}

/**
 * Returns the settings in the text that "savedcards woocommerce" prints, and takes this site for the live shop.
 *
 * A terminal may wrap the text, and the lines around it may be copied too.
 *
 * @return array<string, string>
 */
function take_connection_text( string $text ): array {
	if ( '' === $text ) {
		return array();
	}
	preg_match( '/savedcards\.([\w-]+)\.end/', preg_replace( '/[^\w.-]/', '', $text ), $match );
	$connection = json_decode( base64_decode( strtr( $match[1] ?? '', '-_', '+/' ) ), true );
	if ( ! is_array( $connection ) ) {
		$message = __( 'That is not the whole text. Copy it from “savedcards.” to “.end”.', 'savedcards' );
		add_settings_error( SETTINGS_OPTION, 'connection', esc_html( $message ) );
		return array();
	}
	update_option( NEW_SECRETS_OPTION, array_intersect( array_keys( SECRET_SHAPES ), (array) ( $connection['new_secrets'] ?? array() ) ), false );
	update_option( LIVE_SITE_OPTION, site_fingerprint() );
	return array_filter( $connection, 'is_string' );
}

/** Returns an http(s) address without a trailing slash, or null if the text is not one. */
function clean_address( string $text ): ?string {
	return preg_match( '~^https?://[^/\s?#"<>][^\s?#"<>]*$~u', $text ) ? untrailingslashit( $text ) : null;
}

/** Returns one address a line, or null if any of them is bad. */
function clean_addresses( string $text ): ?string {
	$addresses = array_map( __NAMESPACE__ . '\clean_address', wp_parse_list( $text ) );
	return in_array( null, $addresses, true ) ? null : implode( "\n", $addresses );
}

/** Returns the secrets, or null if any of them has the wrong shape. A whole line of the app's file may be pasted. */
function clean_secrets( string $text, string $shape ): ?string {
	$secrets = split_secrets( preg_replace( '/^#?SAVEDCARDS_\w+=/', '', $text ) );
	return preg_grep( $shape, $secrets, PREG_GREP_INVERT ) ? null : implode( ',', $secrets );
}

/**
 * Brings the remembered ids in line with settings that have just been saved.
 *
 * @param array<string, string> $before The settings as they were.
 */
function apply_new_settings( array $before ): void {
	$changed = fn( string $name ): bool => ( $before[ $name ] ?? '' ) !== setting( $name );
	if ( $changed( 'id_formula' ) && USER_ID_FORMULA !== setting( 'id_formula' ) ) {
		forget_user_id_formula();
	}
	if ( $changed( 'id_formula' ) || $changed( 'former_sites' ) ) {
		restart_backfill();
	}
	schedule_work();
}

/** Returns the lines for the app's settings file that point at this shop. */
function app_settings(): string {
	$name   = preg_replace( '/\s+/u', ' ', wp_specialchars_decode( get_option( 'blogname' ), ENT_QUOTES ) );
	$values = array(
		'SHOP_NAME'     => preg_match( '/#|^["\']/', $name ) ? "'" . strtr( $name, array( "'" => '’' ) ) . "'" : $name,
		'SHOP_URL'      => home_url( '/' ),
		'EMBED_ORIGINS' => site_origin(),
		'LOGIN_URL'     => login_url(),
	);
	if ( '' !== setting( 'webhook_secret' ) ) { // Without it, the app would refuse to start with these two.
		$values['WEBHOOK_URL']         = messages_url();
		$values['CUSTOMER_SEARCH_URL'] = messages_url();
	}
	foreach ( get_option( NEW_SECRETS_OPTION, array() ) as $secret ) {
		$values[ strtoupper( $secret ) ] = setting( $secret );
	}
	$lines = '';
	foreach ( $values as $setting => $value ) {
		$lines .= "SAVEDCARDS_$setting=$value\n";
	}
	return $lines;
}
