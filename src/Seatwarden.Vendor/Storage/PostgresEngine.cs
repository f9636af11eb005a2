using System.Data;
using System.Data.Common;
using System.Security.Authentication;
using Dapper;
using Microsoft.AspNetCore.WebUtilities;
using Npgsql;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Storage;

/// <summary>The orders in PostgreSQL, which several instances of the service can share.</summary>
/// <remarks>
/// Writers take one advisory lock, so they run one at a time as on SQLite. That keeps an order within its activations, and
/// commits events in the order of their numbers, on which the feed relies. The server ends a transaction that stands idle, so an
/// instance that is frozen or cut off holds the others up for only ten seconds.
/// </remarks>
internal sealed class PostgresEngine : IEngine
{
    private const string BeginWriting = """
        SET LOCAL idle_in_transaction_session_timeout = '10s';
        SELECT set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true);
        SELECT pg_advisory_xact_lock(1398230866)
        """;

    private readonly NpgsqlDataSource _source;

    /// <exception cref="FormatException">The URL is not valid.</exception>
    public PostgresEngine(string url)
    {
        var settings = SettingsIn(url);
        _source = NpgsqlDataSource.Create(settings);
        Place = $"the PostgreSQL database {settings.Database} at {settings.Host}:{settings.Port}";
    }

    public string Place { get; }

    public static bool IsUrl(string place) => place.Split("://") is ["postgres" or "postgresql", _, ..];

    public void Prepare(bool create)
    {
        try
        {
            var format = Run(writes: false, FormatOf) ?? (create ? Run(writes: true, Create) : null);
            StoredFormat.RefuseNewer(Place, format ?? throw new StorageException("it has no orders yet."), OrderSchema.Format);
        }
        catch (DbException e)
        {
            var hint = e switch
            {
                { SqlState: PostgresErrorCodes.InsufficientPrivilege } => " The account must own the database.",
                _ when e.Message.Contains("password", StringComparison.Ordinal) => " Give it in PGPASSWORD or ~/.pgpass.",
                _ when e.InnerException is AuthenticationException || e.Message.Contains("SSL", StringComparison.Ordinal) =>
                    " Another machine is reached by verified TLS, unless the URL has ?sslmode=disable or ?sslrootcert=FILE.",
                _ => "",
            };
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot open {Place}: {e.Message}{hint}");
        }
    }

    public T Run<T>(bool writes, Func<DbConnection, T> work)
    {
        using var connection = _source.OpenConnection();
        using var transaction = connection.BeginTransaction(
            writes ? IsolationLevel.ReadCommitted : IsolationLevel.RepeatableRead);
        if (writes)
        {
            connection.Execute(BeginWriting);
        }

        try
        {
            var result = work(connection);
            transaction.Commit();
            return result;
        }
        catch (PostgresException e) when (e.SqlState == PostgresErrorCodes.CharacterNotInRepertoire)
        {
            throw new FormatException("A text has a NUL character.");
        }
    }

    public string Search(string table) =>
        $"SELECT number FROM {table} WHERE words LIKE @pattern ORDER BY number DESC LIMIT @limit";

    public void Dispose() => _source.Dispose();

    private static int? FormatOf(DbConnection database) => database.ExecuteScalar<bool>("SELECT to_regclass('meta') IS NULL")
        ? null
        : database.ExecuteScalar<int>("SELECT value::int FROM meta WHERE name = 'format'");

    private static int? Create(DbConnection database)
    {
        // Another instance may have made the tables while this one waited for the lock.
        if (FormatOf(database) is { } made)
        {
            return made;
        }

        var tables = OrderSchema.Definition.Replace("INTEGER", "BIGINT").Replace("BLOB", "BYTEA");
        var indexes = OrderSchema.Searched.Select(
            table => $"CREATE INDEX {table}_search ON {table} USING gin (words gin_trgm_ops) WITH (fastupdate = off)");
        database.Execute($"""
            CREATE EXTENSION IF NOT EXISTS pg_trgm; {tables}; {string.Join("; ", indexes)};
            INSERT INTO meta VALUES ('format', '{OrderSchema.Format}')
            """);
        return OrderSchema.Format;
    }

    // Npgsql reads no URL. Without a password in it, Npgsql goes by PGPASSWORD and ~/.pgpass.
    private static NpgsqlConnectionStringBuilder SettingsIn(string text)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out var url) || url is { Host: "" } or { AbsolutePath.Length: < 2 })
        {
            throw new FormatException("Write the database as postgres://user@host:port/name.");
        }

        var login = Array.ConvertAll(url.UserInfo.Split(':', 2), Uri.UnescapeDataString);
        var query = QueryHelpers.ParseQuery(url.Query);
        if (query.Keys.Except(["host", "sslmode", "sslrootcert"]).FirstOrDefault() is { } unknown)
        {
            throw new FormatException($"The database's URL takes host, sslmode and sslrootcert, not {UserText.Quote(unknown)}.");
        }

        var host = Option("host") ?? url.DnsSafeHost;
        var isLocal = host.StartsWith('/') || (Option("host") is null && url.IsLoopback);
        return new()
        {
            Host = host,
            Port = url.Port > 0 ? url.Port : NpgsqlConnection.DefaultPort,
            Database = Uri.UnescapeDataString(url.AbsolutePath[1..]),
            Username = login[0].Length > 0 ? login[0] : null,
            Password = login.ElementAtOrDefault(1),
            SslMode = Option("sslmode") is { } mode
                ? Enum.Parse<SslMode>(mode.Replace("-", ""), ignoreCase: true)
                : isLocal ? SslMode.Disable : SslMode.VerifyFull,
            RootCertificate = Option("sslrootcert"),
            GssEncryptionMode = GssEncryptionMode.Disable,
            MaxPoolSize = 20,
            Timeout = 5,
        };

        string? Option(string name) => query.GetValueOrDefault(name).FirstOrDefault();
    }
}
