namespace Seatwarden.Vendor.Storage;

/// <summary>The tables of the orders database. Days and times are text, in UTC.</summary>
internal static class OrderSchema
{
    public const int Format = 3;

    /// <summary>Each comes after those that it refers to.</summary>
    public static readonly string[] Tables =
    [
        "orders", "activations", "nonces", "sites", "events", "notices", "products", "accounts", "sessions", "requests",
        "webhooks", "deliveries", "usage_files", "statements", "succession", "ledgers", "ledger_states", "hosted_use",
    ];

    /// <summary>The tables whose column <c>words</c> has an index for searches by any part of it.</summary>
    public static readonly string[] Searched = ["orders", "activations"];

    // A row's number is one more than the highest, which is safe since writers run one at a time. Some columns exist only for
    // their index: words has the text for searches, first_id a machine's first hostid, and frees_slot marks the last row of a
    // slot that is free. The table notices has the ends that were announced, and statements the months that were added up.
    public const string Definition = """
        CREATE TABLE meta (name TEXT PRIMARY KEY, value TEXT NOT NULL);

        CREATE TABLE orders (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, reference TEXT NOT NULL UNIQUE,
            template_text TEXT NOT NULL, activations INTEGER NOT NULL, host_id_types TEXT NOT NULL, expires TEXT, days INTEGER,
            allows_deactivation BOOLEAN NOT NULL, deactivations INTEGER, check_in_days INTEGER, is_disabled BOOLEAN NOT NULL,
            customer TEXT NOT NULL, product TEXT, used INTEGER NOT NULL, customer_key TEXT NOT NULL, ends TEXT,
            words TEXT NOT NULL, is_hosted BOOLEAN NOT NULL);
        CREATE INDEX orders_by_customer ON orders (customer_key, number);
        CREATE INDEX orders_by_end ON orders (ends);
        CREATE INDEX orders_by_product ON orders (product);

        CREATE TABLE activations (number INTEGER PRIMARY KEY, order_number INTEGER NOT NULL REFERENCES orders,
            slot INTEGER NOT NULL, host_ids TEXT NOT NULL, activated TEXT NOT NULL, released TEXT,
            was_released_by_customer BOOLEAN NOT NULL, refreshed TEXT, last_day TEXT, license TEXT NOT NULL, license_end TEXT,
            check_in_due TEXT, issue INTEGER NOT NULL, token TEXT UNIQUE, proof TEXT, credential TEXT,
            frees_slot BOOLEAN NOT NULL, first_id TEXT NOT NULL, words TEXT NOT NULL);
        CREATE UNIQUE INDEX one_machine_in_a_slot ON activations (order_number, slot) WHERE released IS NULL;
        CREATE INDEX activations_by_slot ON activations (order_number, slot, number);
        CREATE INDEX activations_by_machine ON activations (first_id, order_number);
        CREATE INDEX free_slots ON activations (order_number, slot) WHERE frees_slot;
        CREATE INDEX deactivations ON activations (order_number) WHERE was_released_by_customer;
        CREATE INDEX activations_by_end ON activations (last_day) WHERE released IS NULL;
        CREATE INDEX activations_by_check_in ON activations (check_in_due) WHERE released IS NULL;

        CREATE TABLE succession (name TEXT PRIMARY KEY, value TEXT NOT NULL);
        CREATE TABLE nonces (nonce TEXT PRIMARY KEY, order_number INTEGER NOT NULL REFERENCES orders);
        CREATE TABLE sites (site TEXT NOT NULL, order_number INTEGER NOT NULL REFERENCES orders, rank INTEGER NOT NULL,
            PRIMARY KEY (site, order_number));

        CREATE TABLE events (number INTEGER PRIMARY KEY, order_number INTEGER REFERENCES orders, time TEXT NOT NULL,
            actor TEXT NOT NULL, action TEXT NOT NULL, detail TEXT NOT NULL);
        CREATE INDEX events_by_order ON events (order_number, number);
        CREATE INDEX refusals ON events (number) WHERE action = 'refuse';
        CREATE INDEX refusals_by_order ON events (order_number, number) WHERE action = 'refuse';
        CREATE TABLE notices (order_number INTEGER NOT NULL REFERENCES orders, day TEXT NOT NULL, action TEXT NOT NULL,
            PRIMARY KEY (order_number, day, action));

        CREATE TABLE products (name TEXT PRIMARY KEY, json TEXT NOT NULL);
        CREATE TABLE accounts (name TEXT PRIMARY KEY, role TEXT NOT NULL, hash TEXT NOT NULL UNIQUE, created TEXT NOT NULL);
        CREATE TABLE sessions (hash TEXT PRIMARY KEY, name TEXT NOT NULL, person TEXT, ends TEXT NOT NULL);
        CREATE TABLE requests (key TEXT PRIMARY KEY, digest TEXT NOT NULL, status INTEGER NOT NULL, answer TEXT NOT NULL);

        CREATE TABLE webhooks (number INTEGER PRIMARY KEY, url TEXT NOT NULL, secret TEXT NOT NULL, created TEXT NOT NULL);
        CREATE TABLE deliveries (webhook INTEGER NOT NULL REFERENCES webhooks, event INTEGER NOT NULL REFERENCES events,
            tries INTEGER NOT NULL, due TEXT, tried TEXT, failure TEXT, PRIMARY KEY (webhook, event));
        CREATE INDEX deliveries_by_due ON deliveries (webhook, due, event) WHERE due IS NOT NULL;
        CREATE INDEX failed_deliveries ON deliveries (webhook) WHERE failure IS NOT NULL;

        CREATE TABLE ledgers (order_number INTEGER PRIMARY KEY REFERENCES orders, changed INTEGER NOT NULL, term INTEGER NOT NULL,
            owner TEXT, owner_url TEXT, position INTEGER NOT NULL, is_restored BOOLEAN NOT NULL, license TEXT, credential TEXT);
        CREATE INDEX ledgers_by_change ON ledgers (changed);
        CREATE TABLE ledger_states (order_number INTEGER NOT NULL REFERENCES orders, position INTEGER NOT NULL,
            is_snapshot BOOLEAN NOT NULL, content BLOB NOT NULL, PRIMARY KEY (order_number, position));
        CREATE TABLE hosted_use (order_number INTEGER NOT NULL REFERENCES orders, time INTEGER NOT NULL,
            position INTEGER NOT NULL, records BLOB NOT NULL, PRIMARY KEY (order_number, time, position));

        CREATE TABLE usage_files (number INTEGER PRIMARY KEY, order_number INTEGER NOT NULL REFERENCES orders,
            name TEXT NOT NULL, site TEXT NOT NULL, first_day TEXT NOT NULL, last_day TEXT NOT NULL, hash TEXT NOT NULL UNIQUE,
            content BLOB NOT NULL);
        CREATE INDEX usage_by_order ON usage_files (order_number, last_day);
        CREATE TABLE statements (order_number INTEGER NOT NULL REFERENCES orders, month TEXT NOT NULL, json TEXT NOT NULL,
            PRIMARY KEY (order_number, month))
        """;
}
