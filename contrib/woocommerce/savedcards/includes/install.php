<?php
/** Makes a site ready, and runs its background work. */

declare( strict_types=1 );

namespace SavedCards;

/** This option is set once a site is ready. An upgrade fires no activation hook, and nor does a network's new site. */
const INSTALLED_OPTION = 'savedcards_installed';

const WORK_EVENT = 'savedcards_work';

/** Runs at the start of every request. It also schedules the background work again, should WP-Cron have lost it. */
function prepare_site(): void {
	load_plugin_textdomain( 'savedcards', false, dirname( plugin_basename( PLUGIN_FILE ) ) . '/languages' );
	if ( ! get_option( INSTALLED_OPTION ) ) {
		create_table();
		remember_site( get_option( 'siteurl' ) );
		restart_backfill(); // Orders may have been made while the plugin was off.
		delete_option( 'rewrite_rules' );
		update_option( INSTALLED_OPTION, true );
	}
	if ( ! wp_next_scheduled( WORK_EVENT ) ) {
		schedule_work( HOUR_IN_SECONDS );
	}
}

/** Makes the table again if it is missing, as after a migration that copied only WordPress's own. */
function repair_table(): void {
	if ( ! has_table( ids_table() ) ) {
		create_table();
		restart_backfill();
	}
}

/** Has each affected site build its routes again on its next request, with or without our page. */
function reset_sites( ?bool $network_wide ): void {
	$reset = function (): void {
		delete_option( 'rewrite_rules' );
		delete_option( INSTALLED_OPTION );
		wp_clear_scheduled_hook( WORK_EVENT );
	};
	if ( $network_wide ) {
		on_every_site( $reset );
	} else {
		$reset();
	}
}

/** Has the background work run within some seconds. */
function schedule_work( int $delay = 0 ): void {
	$due  = time() + $delay;
	$next = wp_next_scheduled( WORK_EVENT );
	if ( ! $next || $next > $due ) {
		wp_clear_scheduled_hook( WORK_EVENT );
		wp_schedule_single_event( $due, WORK_EVENT );
	}
}

/** Does what the database shows to be due. Since the event carries nothing, a lost or repeated one does no harm. */
function do_background_work(): void {
	repair_table();
	$reply = is_connected() ? check_connection() : null; // The live shop may have moved here, or away.
	close_missing_accounts( MAX_MISSING_ACCOUNTS );
	send_queue( 20, reply: $reply );
	continue_backfill(); // It comes last, so that a filter that fails in it holds no closing up.
}

/** Does something on each site that has the plugin's settings or its table. */
function on_every_shop( callable $work ): void {
	on_every_site(
		function () use ( $work ): void {
			if ( get_option( INSTALLED_OPTION ) || get_option( SETTINGS_OPTION ) ) {
				create_table(); // The site may have had no request since the upgrade.
				$work();
			}
		}
	);
}
