<?php
/** Closings and sign-outs. Each is a mark in the table of ids, and a closing's stays until the bank has confirmed it. */

declare( strict_types=1 );

namespace SavedCards;

/** No session in the app lasts longer than this many seconds, so a sign-out is then given up. */
const LONGEST_SESSION = 12 * 3600;

/** If more users than this have vanished unnoticed, the cause may be a broken import, so an administrator decides. */
const MAX_MISSING_ACCOUNTS = 20;

/** Queues a sign-out under each of a customer's ids, disputed or not. */
function queue_sign_out( int $customer ): void {
	query( 'UPDATE ' . ids_table() . ' SET sign_out_until = %d WHERE customer = %d', time() + LONGEST_SESSION, $customer );
}

/** Ends a customer's sessions. What does not fit in a second is left to the background. Some plugins name no user. */
function end_sessions( mixed $user ): void {
	$customer = is_numeric( $user ) ? (int) $user : get_current_user_id();
	if ( $customer <= 0 || ! is_connected() ) {
		return;
	}
	if ( is_backfilling() ) {
		learn_ids( $customer ); // Version 1.0 may have started the session.
	}
	queue_sign_out( $customer );
	if ( is_live_site() ) {
		send_calls( 1, due_sign_outs( $customer ) );
	} else {
		schedule_work();
	}
}

/**
 * Queues the removal of all a customer's cards, and returns the ids that cannot be closed because they are disputed.
 *
 * @return string[]
 */
function queue_closing( int $customer ): array {
	learn_ids( $customer );
	queue_sign_out( $customer ); // A disputed id is not closed, but its sessions end.
	query( 'UPDATE ' . ids_table() . ' SET closing = TRUE, held = %d WHERE customer = %d', (int) is_copy(), $customer );
	schedule_work();
	$disputed = array_diff( closing_ids( $customer ), due_closings( $customer ) );
	foreach ( $disputed as $id ) {
		warn( "The id $id of customer $customer is not closed, because another customer has it too." );
	}
	return $disputed;
}

/** Queues the removal of a deleted user's cards, and takes their number out of the table. */
function close_account( int $customer ): void {
	if ( $customer <= 0 ) {
		return;
	}
	$table = ids_table();
	queue_closing( $customer );
	query( "UPDATE IGNORE $table SET customer = %d WHERE customer = %d", DELETED, $customer );
	query( "DELETE FROM $table WHERE customer = %d", $customer ); // Any that are left were a deleted rival's too.
}

/** Closes the account of a user who is deleted from this site. In a network the user remains, and keeps their number. */
function close_site_account( int $customer ): void {
	if ( is_multisite() && get_userdata( $customer ) ) {
		queue_closing( $customer );
	} else {
		close_account( $customer );
	}
}

/** Closes the account of a user who is deleted from a network, in each of its shops. */
function close_network_account( int $customer ): void {
	on_every_shop( fn() => close_account( $customer ) );
}

/**
 * Returns the customers who were deleted with no hook of ours, as while the plugin was off.
 *
 * @return int[]
 */
function missing_accounts(): array {
	global $wpdb;
	// An empty table of users is one that is being imported.
	$sql = 'SELECT DISTINCT customer FROM ' . ids_table() . " LEFT JOIN $wpdb->users ON ID = customer
		WHERE customer <> %d AND ID IS NULL AND EXISTS ( SELECT 1 FROM $wpdb->users )";
	return customers_of( query( $sql, DELETED ) );
}

/** Closes those accounts, unless there are more than the limit. */
function close_missing_accounts( int $limit ): void {
	$customers = missing_accounts();
	if ( count( $customers ) <= $limit ) {
		array_map( __NAMESPACE__ . '\close_account', $customers );
	}
}

/**
 * Returns a customer's ids that are marked for closing, disputed or not.
 *
 * @return string[]
 */
function closing_ids( int $customer ): array {
	return array_column( query( 'SELECT client_id FROM ' . ids_table() . ' WHERE closing = TRUE AND customer = %d', $customer ), 'client_id' );
}

/** Returns the SQL of the ids that are due to be closed, for more conditions to follow. A disputed id waits for its last holder. */
function due_closings_sql(): string {
	$table = ids_table();
	return "SELECT DISTINCT client_id FROM $table own WHERE closing = TRUE
		AND NOT EXISTS ( SELECT 1 FROM $table other WHERE other.client_id = own.client_id AND other.closing = FALSE )";
}

/**
 * Returns the ids that are due to be closed, for one customer or for all.
 *
 * @return string[]
 */
function due_closings( ?int $customer = null ): array {
	$whose = null === $customer ? '' : " AND customer = $customer";
	return array_column( query( due_closings_sql() . $whose ), 'client_id' );
}

/** Counts the closings that were asked for on a copy. */
function count_held_closings(): int {
	return count( query( due_closings_sql() . ' AND held = TRUE' ) );
}

/** Queues all that waits for an administrator's word. */
function confirm_closings(): void {
	close_missing_accounts( PHP_INT_MAX );
	query( 'UPDATE ' . ids_table() . ' SET held = FALSE WHERE held = TRUE' );
}

/** Cancels the closings that were asked for on a copy. */
function cancel_held_closings(): void {
	query( 'UPDATE ' . ids_table() . ' SET closing = FALSE, held = FALSE WHERE held = TRUE' );
}

/**
 * Returns the ids whose sessions are due to be ended, for one customer or for all.
 *
 * @return string[]
 */
function due_sign_outs( ?int $customer = null ): array {
	$whose = null === $customer ? '' : "AND customer = $customer";
	$sql   = 'SELECT DISTINCT client_id FROM ' . ids_table() . " WHERE sign_out_until > %d $whose";
	return array_column( query( $sql, time() ), 'client_id' );
}

/**
 * Sends what is due, for one customer or for all, and tells whether the bank has confirmed every closing.
 *
 * It needs a fresh answer on which site is live, because a shop that has moved may leave its old self running.
 *
 * @param ?object $reply What check_connection() has just returned, if the caller has called it.
 */
function send_queue( int $seconds, ?int $customer = null, ?object $reply = null ): bool {
	$closings  = due_closings( $customer );
	$sign_outs = array_diff( due_sign_outs( $customer ), $closings ); // A closing ends the sessions too.
	if ( ! $closings && ! $sign_outs ) {
		return true;
	}
	if ( ! is_connected() ) {
		return false;
	}
	$reply ??= check_connection();
	if ( 200 !== $reply->status ) {
		warn( "Closings and sign-outs wait for the app: $reply->summary" );
		schedule_work( MINUTE_IN_SECONDS );
		return false;
	}
	return is_live_site() && send_calls( $seconds, $sign_outs, $closings );
}

/**
 * Makes calls until one fails or the time is up, and tells whether the bank has confirmed every closing.
 *
 * @param string[] $sign_outs The ids whose sessions are to end.
 * @param string[] $closings  The ids whose cards are to be removed.
 */
function send_calls( int $seconds, array $sign_outs, array $closings = array() ): bool {
	$table     = ids_table();
	$deadline  = microtime( true ) + $seconds;
	$confirmed = true;
	$ids       = array_merge( $sign_outs, $closings );
	shuffle( $ids ); // An id that always fails must not keep the others waiting.
	foreach ( $ids as $id ) {
		$is_closing = in_array( $id, $closings, true );
		if ( $is_closing && ! query( due_closings_sql() . ' AND held = FALSE AND client_id = %s', $id ) ) {
			$confirmed = false; // It is held, or its customer has come back meanwhile.
			continue;
		}
		$path  = customer_path( $id ) . ( $is_closing ? '' : '/sessions' );
		$reply = microtime( true ) < $deadline ? try_delete( $path, $seconds ) : null;
		if ( null === $reply ) {
			schedule_work( MINUTE_IN_SECONDS );
			return false;
		}
		if ( ! $is_closing ) {
			query( "UPDATE $table SET sign_out_until = 0 WHERE client_id = %s", $id );
		} elseif ( 204 === $reply->status && ( ! $reply->is_sandbox || trusts_sandbox() ) ) {
			query( "DELETE FROM $table WHERE client_id = %s AND closing = TRUE", $id );
		} else {
			$confirmed = false; // The real bank may still have the cards, so the id must not be forgotten.
			schedule_work( 10 * MINUTE_IN_SECONDS );
		}
	}
	return $confirmed;
}

/** Sends a DELETE, and returns the reply if the app took it. */
function try_delete( string $path, int $timeout ): ?object {
	$reply = call_app( 'DELETE', $path, $timeout );
	if ( in_array( $reply->status, array( 202, 204 ), true ) ) {
		return $reply;
	}
	warn( "DELETE $path failed: $reply->summary" );
	return null;
}
