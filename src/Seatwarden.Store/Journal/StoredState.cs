using Seatwarden.Licensing;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Journal;

/// <summary>The state in a directory, with its journal held against journal.mark and borrows.db.</summary>
/// <param name="Snapshot">All that is known.</param>
internal sealed record StoredState(Snapshot Snapshot)
{
    /// <summary>Whether the directory has a state, or what is left of one.</summary>
    public bool Exists { get; init; } = true;

    /// <summary>What is wrong with the journal, unless it is only short.</summary>
    public string? Damage { get; init; }

    /// <summary>The latest commit that was acknowledged and is not in the journal.</summary>
    public Evidence? Loss { get; init; }

    /// <summary>False if the lost commits may have made borrows that no file has.</summary>
    public bool AreBorrowsKnown { get; init; } = true;

    /// <summary>Not null if the journal must be written anew: the commits that the usage database may still need.</summary>
    public List<JournalRecord>? Unsaved { get; init; }

    /// <exception cref="LicensingException">A file is too new, or cannot be read.</exception>
    public static StoredState Read(string directory)
    {
        // The journal last, so that it is no older than the others while a server is writing all three.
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

        // Where no mark reaches so far, all that is known is that the journal went on.
        var next = snapshot.Id with { Sequence = snapshot.Id.Sequence + 1 };
        var borrowsReach = CommitId.Later(snapshot.Id, copy?.Commit ?? default);
        return new(snapshot)
        {
            Damage = journal.Damage,
            Loss = loss ?? new Evidence(Path.Combine(directory, JournalReader.Name), next, Time: null),
            AreBorrowsKnown = mark is null ? copy is not null : !mark.LastOfBorrows.IsAfter(borrowsReach),
        };
    }

    /// <summary>For a state that takes the place of this one.</summary>
    public Evidence AsEvidence(string source) =>
        (Loss ?? Evidence.Of(Snapshot)) with { Source = source, Borrows = [.. Snapshot.State.AboutBorrows] };
}
