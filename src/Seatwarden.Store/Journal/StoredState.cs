using Seatwarden.Licensing;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Journal;

/// <summary>
/// The state in a directory, after its journal has been checked against journal.mark and borrows.db for lost commits.
/// </summary>
/// <remarks>
/// Reading changes no file, and may be done while a server runs. For example, if the journal ends at commit 90 and the mark says
/// 100, <see cref="Loss"/> names commit 100. If the mark also says that the last borrow changed in commit 95, then
/// <see cref="AreBorrowsKnown"/> only if borrows.db reaches 95. Without all borrows the state must not be used, or a borrowed
/// seat could be granted again.
/// </remarks>
/// <param name="Snapshot">The journal's state, with any later borrows from borrows.db merged in.</param>
internal sealed record StoredState(Snapshot Snapshot)
{
    /// <summary>Whether the directory has a state, or what is left of one.</summary>
    public bool Exists { get; init; } = true;

    /// <summary>What is wrong with the journal. Null if it is sound, or only lacks its last commits.</summary>
    public string? Damage { get; init; }

    /// <summary>The latest commit that was acknowledged and that the journal lacks. Null if none is known.</summary>
    public Evidence? Loss { get; init; }

    /// <summary>False if the lost commits may have made borrows that no file has.</summary>
    public bool AreBorrowsKnown { get; init; } = true;

    /// <summary>Not null if the journal must be written anew. Holds the commits that the usage database may still need.</summary>
    public List<JournalRecord>? Unsaved { get; init; }

    /// <exception cref="LicensingException">A file is too new, or cannot be read.</exception>
    public static StoredState Read(string directory)
    {
        // Read the journal last. A running server writes it first, so any other order could show a loss that is none.
        var mark = new HighWaterMarkFile(directory).Read();
        var copy = new BorrowCopy(directory).Read();
        var journal = new JournalReader(directory);
        var stored = Compare(journal.Read(), mark, copy, directory);
        return stored is { Loss: null, Damage: null }
            ? stored
            : stored with { Unsaved = journal.Salvage(upTo: stored.Snapshot.Id.Sequence) };
    }

    public static StoredState Compare(JournalContent journal, HighWaterMark? mark, Evidence? copy, string directory)
    {
        var snapshot = journal.Snapshot ?? Snapshot.Empty;
        var loss = Evidence.Latest(mark?.Last, copy) is { } latest && latest.Commit.IsAfter(snapshot.Id) ? latest : null;
        if (journal.IsWhole && loss is null)
        {
            return new(snapshot) { Exists = journal.Snapshot is not null, Damage = journal.Damage };
        }

        if (copy is not null && copy.Commit.IsAfter(snapshot.Id))
        {
            snapshot.MergeBorrows(copy);
        }

        // If no other file knows a later commit, all that is known is that the damaged journal went on. Assume one more commit.
        var next = snapshot.Id with { Sequence = snapshot.Id.Sequence + 1 };
        var borrowsReach = CommitId.Later(snapshot.Id, copy?.Commit ?? default);
        return new(snapshot)
        {
            Damage = journal.Damage,
            Loss = loss ?? new Evidence(Path.Combine(directory, JournalReader.Name), next, Time: null),
            AreBorrowsKnown = mark is null ? copy is not null : !mark.LastOfBorrows.IsAfter(borrowsReach),
        };
    }

    /// <summary>What this state knows, as evidence for a state that replaces it.</summary>
    public Evidence AsEvidence(string source) =>
        (Loss ?? Evidence.Of(Snapshot)) with { Source = source, Borrows = [.. Snapshot.State.AboutBorrows] };
}
