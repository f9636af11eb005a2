using Seatwarden.Licensing.Binary;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>Word from outside the journal that a commit was made.</summary>
/// <param name="Source">Where it is from, for the log.</param>
/// <param name="Commit">The latest that this source knows.</param>
/// <param name="Time">When it was made, if the source says.</param>
/// <param name="SeatsOut">No more than these were checked out after it, if the source says.</param>
internal sealed record Evidence(string Source, CommitId Commit, DateTimeOffset? Time, long? SeatsOut = null)
{
    /// <summary>Whether the borrows up to that commit have been recovered by other means.</summary>
    public bool AreBorrowsKnown { get; init; }

    /// <summary>Gives the encoded state as of that commit, if the source has it. It gives null if that fails for now.</summary>
    public Func<Task<byte[]?>>? FetchState { get; init; }

    /// <summary>For a whole state that a HAL group may lack.</summary>
    public static Evidence OfState(string source, Snapshot state)
    {
        var encoded = Task.FromResult<byte[]?>(state.Encode());
        return new(source, state.Id, state.KnownTime) { FetchState = () => encoded };
    }

    public static Evidence? Latest(params IEnumerable<Evidence?> all) =>
        all.OfType<Evidence>().MaxBy(evidence => (evidence.Commit.History, evidence.Commit.Sequence));

    public static Evidence Read(BinaryReader reader) => new(
        Source: reader.ReadString(),
        Commit: CommitId.Read(reader),
        Time: reader.ReadBoolean() ? reader.ReadTime() : null,
        SeatsOut: reader.ReadInt64() is >= 0 and var seats ? seats : null);

    public void Write(BinaryWriter writer)
    {
        writer.Write(Source);
        Commit.Write(writer);
        writer.Write(Time is not null);
        if (Time is { } time)
        {
            writer.Write(time);
        }

        writer.Write(SeatsOut ?? -1);
    }
}
