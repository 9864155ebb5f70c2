<?php
/**
 * Removes the connection to the app, with its secrets.
 *
 * The remembered ids, addresses and closings stay. The cards stay at the bank, and nothing else could find them again.
 */

declare( strict_types=1 );

namespace SavedCards;

defined( 'WP_UNINSTALL_PLUGIN' ) || exit;

require_once __DIR__ . '/includes/api.php';
require_once __DIR__ . '/includes/settings.php';
require_once __DIR__ . '/includes/sites.php';

on_every_site(
	function (): void {
		$kept = array(
			'id_formula'   => setting( 'id_formula' ),
			'former_sites' => setting( 'former_sites' ),
		);
		if ( false !== get_option( SETTINGS_OPTION ) ) {
			update_option( SETTINGS_OPTION, $kept );
		}
		array_map( 'delete_option', array( NEW_SECRETS_OPTION, SANDBOX_OPTION, CONSOLE_OPTION, LIVE_SITE_OPTION ) );
	}
);
