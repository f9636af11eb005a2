using System.Data.Common;
using Seatwarden.Licensing;

namespace Seatwarden.Vendor.Storage;

/// <summary>What differs between SQLite and PostgreSQL. All other SQL is written so that both run it.</summary>
internal interface IEngine : IDisposable
{
    /// <summary>Where the database is, without any password.</summary>
    string Place { get; }

    /// <summary>Checks the format, and makes or migrates the tables.</summary>
    /// <exception cref="LicensingException">The database is missing, foreign, newer or out of reach.</exception>
    void Prepare(bool create);

    /// <summary>
    /// Runs work in a transaction that sees one state of the database. Those that write run one at a time across all processes,
    /// and are on disk when this returns.
    /// </summary>
    T Run<T>(bool writes, Func<DbConnection, T> work);

    /// <summary>A query for the latest numbers in a table whose column <c>words</c> is LIKE @pattern, by its index.</summary>
    string Search(string table);
}

/// <summary>The database cannot be used for now.</summary>
internal sealed class StorageException(string message) : DbException(message);
