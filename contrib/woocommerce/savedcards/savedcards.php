<?php
/**
 * Plugin Name:          Saved cards for WooCommerce
 * Description:          Lets customers see and remove their saved cards in My account, through your savedcards app.
 * Version:              1.1.0
 * Requires at least:    6.5
 * Requires PHP:         8.0
 * Requires Plugins:     woocommerce
 * WC requires at least: 9.0
 * WC tested up to:      10.0
 * Text Domain:          savedcards
 * Domain Path:          /languages
 * Update URI:           false
 *
 * Every hook is attached in this file. The files in includes/ only define functions and constants.
 */

declare( strict_types=1 );

namespace SavedCards;

use Automattic\WooCommerce\Utilities\FeaturesUtil;
use Throwable;

defined( 'ABSPATH' ) || exit;

const PLUGIN_FILE = __FILE__;

require __DIR__ . '/includes/account.php';
require __DIR__ . '/includes/api.php';
require __DIR__ . '/includes/backfill.php';
require __DIR__ . '/includes/checks.php';
require __DIR__ . '/includes/console.php';
require __DIR__ . '/includes/customers.php';
require __DIR__ . '/includes/ids.php';
require __DIR__ . '/includes/install.php';
require __DIR__ . '/includes/memory.php';
require __DIR__ . '/includes/messages.php';
require __DIR__ . '/includes/privacy.php';
require __DIR__ . '/includes/queue.php';
require __DIR__ . '/includes/search.php';
require __DIR__ . '/includes/settings.php';
require __DIR__ . '/includes/settings-page.php';
require __DIR__ . '/includes/signatures.php';
require __DIR__ . '/includes/sites.php';

// These work without WooCommerce, so that no account is deleted unnoticed while it is off.
on( 'activate_' . plugin_basename( __FILE__ ), 'reset_sites' );
on( 'deactivate_' . plugin_basename( __FILE__ ), 'reset_sites' );
on( 'init', 'prepare_site', 0, 0 );
on( WORK_EVENT, 'do_background_work', 0 );
on( 'wp_logout', 'end_sessions' );
on( 'delete_user', 'close_site_account' );
on( 'wpmu_delete_user', 'close_network_account' );
on( 'update_option_siteurl', 'remember_site' );
on( 'add_option_' . SETTINGS_OPTION, 'restart_backfill', 0 );
on( 'update_option_' . SETTINGS_OPTION, 'apply_new_settings' );
on( 'admin_init', 'remember_present_site', 0 );
on( 'admin_init', 'suggest_privacy_policy', 0 );
on( 'admin_notices', 'show_admin_notices', 0 );
on( 'wp_privacy_personal_data_exporters', 'add_exporter' );
on( 'wp_privacy_personal_data_erasers', 'add_eraser' );
on( 'parse_request', 'refuse_message_without_woocommerce', 0 );
on( 'before_woocommerce_init', 'start', 0 );

/** Attaches the hooks that need WooCommerce. */
function start(): void {
	on( 'woocommerce_get_query_vars', 'add_endpoint' );
	on( 'woocommerce_after_order_object_save', 'remember_order' );
	on( 'woocommerce_privacy_before_remove_order_personal_data', 'remember_old_order' );
	on( LEGACY_TASK, 'adopt_legacy_task', 2 );
	on( 'admin_init', 'register_settings', 0 );
	on( 'admin_menu', 'add_settings_page', 0, 60 );
	on( 'plugin_action_links_' . plugin_basename( PLUGIN_FILE ), 'add_settings_link' );

	if ( '' !== setting( 'url' ) && '' !== setting( 'handoff_secret' ) ) {
		on( 'woocommerce_account_menu_items', 'add_menu_item' );
		on( 'woocommerce_endpoint_' . ENDPOINT . '_title', 'page_title', 0 );
		on( 'woocommerce_account_' . ENDPOINT . '_endpoint', 'show_cards', 0 );
		on( 'woocommerce_before_account_payment_methods', 'show_link_to_cards', 0 );
		on( 'woocommerce_admin_order_data_after_order_details', 'show_order_links' );
		on( 'edit_user_profile', 'show_user_link' );
		on( 'show_user_profile', 'show_user_link' );

		serve( 'wc_ajax_savedcards_token', 'send_token' );
		serve( 'wc_ajax_' . LOGIN_ACTION, 'redirect_to_app' );
		serve( 'wp_ajax_nopriv_savedcards', 'receive_message' );
		serve( 'woocommerce_api_savedcards', 'receive_message' );
		serve( 'admin_post_' . DECIDE_ACTION, 'decide_closings' );
	}
	FeaturesUtil::declare_compatibility( 'custom_order_tables', PLUGIN_FILE );
}

/**
 * Attaches a function to an action or a filter.
 *
 * Any plugin may fire any hook with any arguments, and the shop must stay up. So a failure is logged, and leaves a
 * filter's value as it was.
 */
function on( string $hook, string $name, int $arguments = 1, int $priority = 10 ): void {
	$callback = function ( mixed ...$values ) use ( $hook, $name, $arguments ): mixed {
		try {
			// Unlike a direct call, this takes "42" for a number, as WordPress's own callers expect.
			return call_user_func_array( __NAMESPACE__ . "\\$name", array_slice( $values, 0, $arguments ) );
		} catch ( Throwable $failure ) {
			warn( "The hook $hook failed: " . $failure->getMessage() );
			return $values[0] ?? null;
		}
	};
	add_filter( $hook, $callback, $priority, max( $arguments, 1 ) );
}

/** Attaches a function that answers a whole request. Its failure is not caught, so that the caller gets HTTP 500. */
function serve( string $hook, string $name ): void {
	add_action( $hook, __NAMESPACE__ . "\\$name", 10, 0 );
}

/** Writes to the log "savedcards" under WooCommerce > Status > Logs, or without WooCommerce to PHP's log. */
function warn( string $message ): void {
	if ( function_exists( 'wc_get_logger' ) ) {
		wc_get_logger()->warning( $message, array( 'source' => 'savedcards' ) );
	} else {
		error_log( "savedcards: $message" ); // phpcs:ignore Squiz.PHP.DiscouragedFunctions
	}
}
