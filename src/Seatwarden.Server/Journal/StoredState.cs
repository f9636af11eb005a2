using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Journal;

/// <summary>A single server's state, with its journal held against journal.mark and borrows.db.</summary>
/// <param name="Snapshot">All that is known.</param>
/// <param name="Damage">What is wrong with the journal, unless it is only short.</param>
/// <param name="Loss">The latest commit that was acknowledged and is not in the journal.</param>
internal sealed record StoredState(Snapshot Snapshot, string? Damage, Evidence? Loss)
{
    /// <exception cref="LicensingException">A file is too new or cannot be read, or nothing tells of lost borrows.</exception>
    public static StoredState Read(string directory)
    {
        // The journal last, so that it is no older than the others while a server is writing all three.
        using var markFile = JournalMark.FileIn(directory);
        using var copyFile = new BorrowCopy(directory);
        var journal = new JournalReader(directory);
        var mark = markFile.Read(JournalMark.Read);
        var copy = copyFile.Read();
        var (snapshot, damage, isWhole) = journal.ReadState();

        var loss = Evidence.Latest(
            mark is null ? null : new Evidence(markFile.Location, mark.Commit, mark.Time, mark.SeatsOut),
            copy is null ? null : new Evidence(copyFile.Location, copy.Commit, copy.Time));
        var isShort = loss is not null && loss.Commit.IsAfter(snapshot.Id);
        if (isWhole && !isShort)
        {
            return new(snapshot, damage, Loss: null);
        }

        var areBorrowsKnown = AreBorrowsKnown(snapshot, mark, copy);
        if (!areBorrowsKnown && copy is null)
        {
            throw new LicensingException(
                ReturnCode.FileReadError,
                $"{journal.Location} is damaged: {damage ?? $"It lacks commits that {markFile.Location} shows."} "
                + "There is no second copy of its borrows either. Move the state directory away, and -restore a backup "
                + "or start without one. Borrows that the server then does not know stay usable until they end.");
        }

        if (copy is not null && copy.Commit.IsAfter(snapshot.Id))
        {
            ReplaceBorrows(snapshot.State, copy.Borrows);
        }

        // Where no mark reaches so far, all that is known is that the journal went on.
        var next = snapshot.Id with { Sequence = snapshot.Id.Sequence + 1 };
        loss = loss is not null && !next.IsAfter(loss.Commit) ? loss : new Evidence(journal.Location, next, Time: null);
        var lease = Math.Max(snapshot.TimeoutSeconds, mark?.TimeoutSeconds ?? 0);
        return new(snapshot with { TimeoutSeconds = lease }, damage, loss with { AreBorrowsKnown = areBorrowsKnown });
    }

    /// <summary>The witnesses go first, or a crash would leave them to speak of a journal that is gone.</summary>
    /// <returns>Where the journal is now.</returns>
    public static string SetAside(string directory)
    {
        using var mark = JournalMark.FileIn(directory);
        using var copy = new BorrowCopy(directory);
        File.Delete(mark.Location);
        Database.SetAside(copy.Location);
        return Database.SetAside(new JournalReader(directory).Location);
    }

    private static bool AreBorrowsKnown(Snapshot snapshot, JournalMark? mark, CopiedBorrows? copy)
    {
        if (mark is null)
        {
            return copy is not null;
        }

        return !mark.LastOfBorrows.IsAfter(snapshot.Id) || (copy is not null && !mark.LastOfBorrows.IsAfter(copy.Commit));
    }

    private static void ReplaceBorrows(LedgerState state, Entry[] borrows)
    {
        foreach (var outdated in state.Timed.Where(entry => entry.Kind == EntryKind.Borrow).ToList())
        {
            state.Replace(outdated, after: null);
        }

        foreach (var borrow in borrows)
        {
            state.Replace(before: null, borrow with { Order = state.NextOrder });
        }
    }
}
