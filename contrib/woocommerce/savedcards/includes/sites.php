<?php
/** The site's addresses, whether it is the live shop or a copy, and a network's other sites. */

declare( strict_types=1 );

namespace SavedCards;

/** The addresses that the site has had. They are in base64, because a move's search-and-replace would rewrite them. */
const SITES_OPTION = 'savedcards_sites';

/** The fingerprint of the live shop: the site that the app's webhooks last reached, or else the one that was connected. */
const LIVE_SITE_OPTION = 'savedcards_live_site';

/** That option's value when the live shop is known only not to be this site. */
const ELSEWHERE = 'elsewhere';

/**
 * Returns the site's present address, and then its former ones.
 *
 * @return string[]
 */
function sites(): array {
	$remembered = array_map( 'base64_decode', get_option( SITES_OPTION, array() ) );
	$typed      = explode( "\n", setting( 'former_sites' ) );
	return array_values( array_unique( array_filter( array( get_option( 'siteurl' ), ...$remembered, ...$typed ) ) ) );
}

/** Keeps a value of the option "siteurl". */
function remember_site( string $address ): void {
	$known = get_option( SITES_OPTION, array() );
	if ( ! in_array( base64_encode( $address ), $known, true ) ) {
		update_option( SITES_OPTION, array( base64_encode( $address ), ...$known ) );
	}
}

/** Notices a move that fired no hook. Only an administrator's request counts, since some sites take their address from Host. */
function remember_present_site(): void {
	if ( current_user_can( 'manage_options' ) ) {
		remember_site( get_option( 'siteurl' ) );
	}
}

/** Returns an address without "http://" or "https://". */
function without_scheme( string $address ): string {
	return preg_replace( '~^https?://~', '', $address );
}

/** Returns a value that differs for a copy with another address, database name or environment type. HTTPS does not change it. */
function site_fingerprint(): string {
	return hash( 'sha256', implode( "\n", array( without_scheme( get_option( 'siteurl' ) ), DB_NAME, wp_get_environment_type() ) ) );
}

/** Tells whether this site was the live shop when the app was last asked. A copy has the same secrets, and must close nobody's cards. */
function is_live_site(): bool {
	return get_option( LIVE_SITE_OPTION ) === site_fingerprint();
}

/** Tells whether another site was the live shop. Just after an upgrade from version 1.0, neither this nor is_live_site() holds. */
function is_copy(): bool {
	return '' !== get_option( LIVE_SITE_OPTION, '' ) && ! is_live_site();
}

/** Returns the origin of the shop's pages, as a browser writes it. */
function site_origin(): string {
	$origin = strtolower( preg_replace( '~^(https?://[^/]+).*~', '$1', home_url() ) );
	return preg_replace( '~^(http://.*):80$|^(https://.*):443$~', '$1$2', $origin );
}

/** Does something on each site of a network, or on the only one. */
function on_every_site( callable $work ): void {
	if ( ! is_multisite() ) {
		$work();
		return;
	}
	foreach ( get_sites( 'fields=ids&number=0' ) as $site ) {
		switch_to_blog( $site );
		try {
			$work();
		} finally {
			restore_current_blog();
		}
	}
}
