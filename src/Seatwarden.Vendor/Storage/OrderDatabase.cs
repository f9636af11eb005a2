using System.Data.Common;
using System.Text.RegularExpressions;
using Dapper;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Storage;

/// <summary>
/// The vendor's database, in SQLite or PostgreSQL. Any thread may use it. A transaction belongs to the thread that began it, and
/// a statement outside of one gets its own.
/// </summary>
internal sealed class OrderDatabase : IDisposable
{
    private readonly ThreadLocal<(DbConnection Connection, bool Writes)?> _current = new();

    static OrderDatabase() => OrderColumns.Register();

    /// <param name="place">A file, or a URL that begins with postgres://.</param>
    /// <param name="create">Whether to make the tables if there are none.</param>
    /// <param name="time">Dates all changes.</param>
    /// <exception cref="LicensingException">The database cannot be opened.</exception>
    public OrderDatabase(string place, bool create, TimeProvider time)
    {
        // A slip in a URL would otherwise make a file of that name.
        if (!PostgresEngine.IsUrl(place) && Regex.IsMatch(place, "(?i)^postgres(ql)?:|://|dbname="))
        {
            throw new FormatException("Write the database as postgres://user@host:port/name, or give a file.");
        }

        Time = time;
        Engine = PostgresEngine.IsUrl(place)
            ? new PostgresEngine(place)
            : new SqliteEngine(place) { Migrate = file => Within(file, writes: true, () => EarlierFormats.Migrate(file, this)) };
        Engine.Prepare(create);
        UnlessMoved(() => true);
    }

    public IEngine Engine { get; }

    public TimeProvider Time { get; }

    public string Now => Time.GetUtcNow().ToSecond();

    public DateOnly Today => Time.GetUtcNow().Day();

    /// <summary>Runs work in a transaction that may write. A nested call joins the outer transaction.</summary>
    public T InTransaction<T>(Func<T> work) => _current.Value switch
    {
        null => Engine.Run(writes: true, connection => Within(connection, writes: true, () => UnlessMoved(work))),
        { Writes: true } => work(),
        _ => throw new InvalidOperationException("A transaction that only reads cannot write."),
    };

    public void InTransaction(Action work) => InTransaction(() =>
    {
        work();
        return true;
    });

    /// <summary>Runs work that only reads, on one state of the database.</summary>
    public T Reading<T>(Func<T> work) =>
        _current.Value is null ? Engine.Run(writes: false, connection => Within(connection, writes: false, work)) : work();

    public List<T> Query<T>(string sql, object? values = null) => Reading(() => Connection.Query<T>(sql, values).AsList());

    public T? First<T>(string sql, object? values = null) => Reading(() => Connection.QueryFirstOrDefault<T>(sql, values));

    /// <returns>How many rows were changed.</returns>
    public int Execute(string sql, object? values = null) => InTransaction(() => Connection.Execute(sql, values));

    /// <summary>The number for a new row, within a transaction that writes.</summary>
    public long NextNumberIn(string table) => First<long>($"SELECT coalesce(max(number), 0) + 1 FROM {table}");

    /// <summary>The connection of this thread's transaction.</summary>
    public DbConnection Connection =>
        _current.Value?.Connection ?? throw new InvalidOperationException("No transaction is open.");

    /// <summary>Tries what an activation needs of the database, and changes nothing.</summary>
    /// <exception cref="DbException">An activation would fail.</exception>
    public void Probe()
    {
        (Engine as SqliteEngine)?.CheckAfterDamage();
        Reading(() => Array.ConvertAll(OrderSchema.Tables, table => First<int?>($"SELECT 1 FROM {table} LIMIT 1")));
        InTransaction(() => Execute("""
            SAVEPOINT probe; INSERT INTO meta VALUES ('probe', (SELECT 'at ' || coalesce(max(number), 0) FROM activations));
            ROLLBACK TO probe
            """));
    }

    public void Dispose()
    {
        Engine.Dispose();
        _current.Dispose();
    }

    /// <summary>Two databases with the same orders would each give all the activations and seats.</summary>
    public T UnlessMoved<T>(Func<T> work) => First<string>("SELECT value FROM meta WHERE name = 'moved'") is { } place
        ? throw new StorageException($"The orders have been moved to {place}. Give that as --orders.")
        : work();

    private T Within<T>(DbConnection connection, bool writes, Func<T> work)
    {
        _current.Value = (connection, writes);
        try
        {
            return work();
        }
        finally
        {
            _current.Value = null;
        }
    }
}
