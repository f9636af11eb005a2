using Microsoft.Data.Sqlite;
using Seatwarden.Ledger.State;
using Seatwarden.Sqlite;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Chain;

namespace Seatwarden.Store.UsageRecording;

/// <summary>
/// A table in the usage file that lists the seats and borrows that are out, as evidence for recovery. The usage file often
/// outlives the state, since a restore leaves it alone. Only the server uses the table: the seal does not cover it, and no bill
/// reads it.
/// </summary>
internal static class RecoveryTable
{
    private const string Upsert = "INSERT OR REPLACE INTO recovery VALUES (?1, ?2, ?3)";

    public static bool IsIn(SqliteConnection file) =>
        file.Number("SELECT count(*) FROM sqlite_schema WHERE name = 'recovery'") > 0;

    /// <returns>The chain's end and the table's evidence, or null if the file has no seal yet.</returns>
    public static (ChainHead Head, Evidence Evidence)? Read(string path)
    {
        using var file = Database.Open(path, Seal.Kind, create: false, busySeconds: 1);
        using var transaction = file.BeginTransaction(deferred: true);
        if (Seal.Load(file, path)?.Last is not { } head)
        {
            return null;
        }

        var rows = (IsIn(file) ? JournalReader.Bodies(file, "SELECT body FROM recovery") : [])
            .Where(body => Checksum.Matches(body))
            .Select(body => Checksum.Decode(body, Evidence.Read))
            .ToList();
        var last = rows.Find(row => row.Commit == head.Commit) ?? new(path, head.Commit, head.Time);
        return (head, last with { Source = path, Borrows = [.. rows.SelectMany(row => row.Borrows)] });
    }

    /// <summary>
    /// Updates the table, which has a row for each borrow until it runs out, and one for running applications' seats.
    /// </summary>
    /// <param name="file">The usage file, within the transaction that adds the commits' rows.</param>
    /// <param name="latest">What is known after the last of those commits, with the borrows that have changed.</param>
    /// <param name="withNames">Whether the file may name people.</param>
    public static void Write(SqliteConnection file, Evidence latest, bool withNames)
    {
        file.Run("CREATE TABLE IF NOT EXISTS recovery (id BLOB PRIMARY KEY, until INTEGER, body BLOB NOT NULL)");
        file.Run("CREATE INDEX IF NOT EXISTS recovery_by_end ON recovery (until)");
        foreach (var borrow in latest.Borrows.Select(borrow => WithoutSecrets(borrow, withNames)))
        {
            var body = Encode(new("", default, null) { Borrows = [borrow] });
            long? until = borrow.IsFrozen ? null : borrow.Until.ToUnixTimeSeconds();
            file.Run(Upsert, borrow.Id.Session.ToByteArray(), until, body);
        }

        file.Run(Upsert, "seats", null, Encode(latest with { Borrows = [] }));
        file.Run("DELETE FROM recovery WHERE until < ?1", latest.Time?.ToUnixTimeSeconds());
    }

    private static byte[] Encode(Evidence row) => Checksum.Encode(writer => Evidence.Write(writer, row));

    private static Entry WithoutSecrets(Entry borrow, bool withNames) => borrow with
    {
        Id = borrow.Id.Shortened(),
        Who = withNames ? borrow.Who : Requester.Unknown with { User = "unknown", Host = "unknown", LoginTime = borrow.Since },
        Wanted = borrow.Wanted with { ShareCustom = "" },
        Claims = withNames ? borrow.Claims : Array.ConvertAll(borrow.Claims, claim => claim with { NamedPlace = null }),
    };
}
