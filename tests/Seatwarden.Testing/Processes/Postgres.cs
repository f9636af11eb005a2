using Npgsql;

namespace Seatwarden.Testing;

/// <summary>
/// One PostgreSQL server for all of a process's tests. It starts with the first database, and ends with the process.
/// </summary>
internal static class Postgres
{
    // The shell waits for the end of its input, so the server goes away even if the tests are killed.
    private const string Script = """
        PATH=$(ls -d /usr/lib/postgresql/*/bin | tail -1):$PATH data=$(mktemp -d)
        initdb -D "$data" -U shop -E UTF8 --no-locale --no-sync >/dev/null || exit
        postgres -D "$data" -h "$0" -p "$1" -k "$data" -c max_connections=300 -c log_checkpoints=off &
        read -r _; kill -QUIT $!; wait; rm -rf "$data"
        """;

    private static readonly Lazy<(string Host, int Port, Proc Process)> Server = new(Start);
    private static int _count;

    /// <returns>The URL of an empty database.</returns>
    public static string NewDatabase()
    {
        var (host, port, _) = Server.Value;
        var name = $"orders{Interlocked.Increment(ref _count)}";
        using var connection = new NpgsqlConnection($"Host={host};Port={port};Username=shop;Database=postgres;Pooling=false");
        connection.Open();
        using var create = new NpgsqlCommand($"CREATE DATABASE {name}", connection);
        create.ExecuteNonQuery();
        return $"postgres://shop@{host}:{port}/{name}";
    }

    private static (string, int, Proc) Start()
    {
        var host = Loopback.NewAddress();
        var port = Loopback.FreePort(host);
        string[] asOtherUser = Environment.IsPrivilegedProcess
            ? ["setpriv", "--reuid", "postgres", "--regid", "postgres", "--clear-groups"]
            : [];
        var process = new Proc("/", [.. asOtherUser, "sh", "-c", Script, host, $"{port}"]);
        process.Until("ready to accept connections").GetAwaiter().GetResult();
        return (host, port, process);
    }
}
