<?php
/** Fills the table of ids from old orders, in the background, and takes over what version 1.0 stored. */

declare( strict_types=1 );

namespace SavedCards;

use ActionScheduler;

/** The number of the last user whose ids were learned. The option is absent once all have been. */
const BACKFILL_OPTION = 'savedcards_backfill';

const BACKFILL_BATCH = 200;

/** Version 1.0 queued its calls under this hook, in WooCommerce's Action Scheduler. */
const LEGACY_TASK = 'savedcards_delete';

/** Starts again from the first user. */
function restart_backfill(): void {
	update_option( BACKFILL_OPTION, 0, false );
	schedule_work();
}

/** Tells whether some users' old orders have yet to be read. */
function is_backfilling(): bool {
	return false !== get_option( BACKFILL_OPTION );
}

/** Learns the ids of the next users, for about ten seconds. */
function continue_backfill(): void {
	global $wpdb;
	if ( ! is_backfilling() ) {
		return;
	}
	schedule_work( MINUTE_IN_SECONDS );
	$last = (int) get_option( BACKFILL_OPTION );
	if ( 0 === $last ) {
		adopt_legacy_tasks();
	}
	$deadline = time() + 10;
	do {
		$customers = customers_of( query( "SELECT ID AS customer FROM $wpdb->users WHERE ID > %d ORDER BY ID LIMIT %d", $last, BACKFILL_BATCH ) );
		if ( ! $customers ) {
			delete_option( BACKFILL_OPTION );
			return;
		}
		learn_ids( ...$customers );
		convert_legacy_emails( ...$customers );
		$last = end( $customers );
		update_option( BACKFILL_OPTION, $last, false );
	} while ( time() < $deadline );
}

/** Replaces the addresses that version 1.0 kept with their ids. A network's sites share that meta, so each learns from it first. */
function convert_legacy_emails( int ...$customers ): void {
	$holders = array_filter( $customers, fn( int $customer ): bool => metadata_exists( 'user', $customer, LEGACY_EMAIL_META ) );
	if ( ! $holders ) {
		return;
	}
	on_every_shop( fn() => learn_ids( ...$holders ) );
	foreach ( $holders as $customer ) {
		delete_user_meta( $customer, LEGACY_EMAIL_META );
	}
}

/** Takes over version 1.0's calls that wait, and those that failed because the plugin was off. */
function adopt_legacy_tasks(): void {
	if ( ! function_exists( 'as_get_scheduled_actions' ) ) {
		return;
	}
	$wanted = array(
		'hook'     => LEGACY_TASK,
		'status'   => array( 'pending', 'failed' ),
		'per_page' => -1,
	);
	foreach ( as_get_scheduled_actions( $wanted ) as $action_id => $action ) {
		adopt_legacy_task( ...array_slice( $action->get_args(), 0, 2 ) );
		ActionScheduler::store()->delete_action( $action_id );
	}
}

/** Queues one of version 1.0's calls. A sign-out is not sent after $until, unless that is 0. */
function adopt_legacy_task( string $path, int $until ): void {
	$id = explode( '/', $path )[2]; // The path is /customers/ID or /customers/ID/sessions.
	if ( ! str_ends_with( $path, '/sessions' ) ) {
		remember_id( $id, array( DELETED ) );
	} else {
		query( 'UPDATE ' . ids_table() . ' SET sign_out_until = %d WHERE client_id = %s', $until ?: time() + LONGEST_SESSION, $id );
	}
	schedule_work();
}
