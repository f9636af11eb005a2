using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Replication.Peers;

/// <summary>What a connection between members carries: DotNext's Raft traffic, or our own <see cref="PeerCall"/>s.</summary>
internal enum PeerChannel : byte
{
    Raft,
    Calls,
}

/// <summary>The requests that members send each other outside Raft.</summary>
internal enum PeerCall : byte
{
    /// <summary>Asks for a <see cref="PeerReport"/>. The argument is the stamp of the evidence that the caller has.</summary>
    Report,
    /// <summary>Asks the Raft leader for a <see cref="GroupView"/>.</summary>
    View,
    /// <summary>Asks the Raft leader to put a proposal into the log. The answer is a <see cref="GroupView"/>.</summary>
    Replicate,
    /// <summary>Asks for a page of the history of demand, for a time that the caller has missed.</summary>
    Demand,
    /// <summary>The caller is stopping, and neither serves nor leads any more. Answered like <see cref="Report"/>.</summary>
    Leaving,
    /// <summary>A leader that is stopping asks the peer to stand for election now. Answered like <see cref="Report"/>.</summary>
    StandForElection,

    /// <summary>A request from one server to another, which replication only carries.</summary>
    Server,
}

/// <summary>The argument of <see cref="PeerCall.View"/>: whether the caller applies the log as fast as it grows.</summary>
internal static class PeerCalls
{
    public const byte LagsBehind = 0;
    public const byte KeepsUp = 1;
}

/// <summary>Describes a member's state that belongs to no group yet, and on which one could be formed.</summary>
/// <param name="Commit">The state's last commit.</param>
/// <param name="Term">The state's Raft term, which is 0 unless it was converted from a member's log of format 1.</param>
internal sealed record UngroupedState(CommitId Commit, long Term);

/// <summary>What a member tells its peers about itself, several times a second.</summary>
internal sealed record PeerReport
{
    /// <summary>Whether the member has a group's state and a vote.</summary>
    public bool IsMember { get; init; }

    /// <summary>Whether the member has left the group, and runs no Raft node.</summary>
    public bool IsOut { get; init; }

    public bool IsServing { get; init; }

    /// <summary>Whether the member's disk has room beyond its reserve file.</summary>
    public bool HasRoom { get; init; }

    /// <summary>Whether the member's marker says that the site has had a state.</summary>
    public bool HadState { get; init; }

    /// <inheritdoc cref="Snapshot.IsPlaceholder"/>
    public bool IsPlaceholder { get; init; }

    /// <summary>Whether the member's configuration has an error, so that it would keep the holders but grant nothing.</summary>
    public bool IsClosed { get; init; }

    /// <summary>The hash of the rules in the member's own files.</summary>
    public string Rules { get; init; } = "";

    /// <summary>The id of the member's group; empty while it has none.</summary>
    public Guid Group { get; init; }

    public LogPosition Last { get; init; }

    /// <summary>The last record that the member knows to be committed.</summary>
    public LogPosition Applied { get; init; }

    /// <summary>The number of the Raft leader that the member knows, or 0.</summary>
    public int Leader { get; init; }

    public long Term { get; init; }

    /// <summary>
    /// The highest index that the member has seen the asker apply. An asker with a shorter log has been put back to an old state.
    /// </summary>
    public long YourIndex { get; init; }

    /// <summary>Why the member left the group. It stays set while the member is being rebuilt.</summary>
    public string? WhyOut { get; init; }

    /// <summary><see cref="WhyOut"/> in one word, for the metrics.</summary>
    public string? Cause { get; init; }

    /// <summary>When the member answered, in its own monotonic time.</summary>
    public required MonotonicStamp Monotonic { get; init; }

    public UngroupedState? UngroupedState { get; init; }

    /// <summary>
    /// Commits that the member knows of from outside the log. Null if the asker has them, since they can be large.
    /// </summary>
    public Evidence[]? Evidence { get; init; }

    public string WhatItWaitsFor => UngroupedState is null
        ? "waits for all three to be up, or for a member that has a state"
        : "waits for a second member of this version to be up";

    /// <summary>A number that changes when the evidence does, so that unchanged evidence need not be sent again.</summary>
    public static long StampOf(IEnumerable<Evidence> all) =>
        all.Sum(evidence => evidence.Commit.Epoch + evidence.Commit.Sequence + 1);

    public static PeerReport Read(BinaryReader reader) => new()
    {
        IsMember = reader.ReadBoolean(),
        IsOut = reader.ReadBoolean(),
        IsServing = reader.ReadBoolean(),
        HasRoom = reader.ReadBoolean(),
        HadState = reader.ReadBoolean(),
        IsPlaceholder = reader.ReadBoolean(),
        IsClosed = reader.ReadBoolean(),
        Rules = reader.ReadString(),
        Group = reader.ReadGuid(),
        Last = LogPosition.Read(reader),
        Applied = LogPosition.Read(reader),
        Leader = reader.ReadByte(),
        Term = reader.ReadInt64(),
        YourIndex = reader.ReadInt64(),
        WhyOut = reader.ReadString() is [_, ..] why ? why : null,
        Cause = reader.ReadString() is [_, ..] cause ? cause : null,
        Monotonic = MonotonicStamp.Read(reader),
        UngroupedState = reader.ReadBoolean() ? new(CommitId.Read(reader), reader.ReadInt64()) : null,
        Evidence = reader.ReadBoolean() ? reader.ReadList(Store.Journal.Evidence.Read) : null,
    };

    public void Write(BinaryWriter writer)
    {
        Array.ForEach([IsMember, IsOut, IsServing, HasRoom, HadState, IsPlaceholder, IsClosed], writer.Write);
        writer.Write(Rules);
        writer.Write(Group);
        Last.Write(writer);
        Applied.Write(writer);
        writer.Write((byte)Leader);
        writer.Write(Term);
        writer.Write(YourIndex);
        writer.Write(WhyOut ?? "");
        writer.Write(Cause ?? "");
        Monotonic.Write(writer);
        writer.Write(UngroupedState is not null);
        if (UngroupedState is not null)
        {
            UngroupedState.Commit.Write(writer);
            writer.Write(UngroupedState.Term);
        }

        writer.Write(Evidence is not null);
        if (Evidence is not null)
        {
            writer.WriteList(Evidence, Store.Journal.Evidence.Write);
        }
    }
}

/// <summary>The committed state as the Raft leader had it at some moment during a call.</summary>
/// <param name="Position">How far a member must have applied the log to know all of it.</param>
/// <param name="FirstIsAway">Whether server 1 is out of touch with the leader.</param>
internal sealed record GroupView(LogPosition Position, bool FirstIsAway)
{
    public static GroupView? Read(BinaryReader reader) =>
        reader.ReadBoolean() ? new(LogPosition.Read(reader), FirstIsAway: reader.ReadBoolean()) : null;

    public static void Write(BinaryWriter writer, GroupView? view)
    {
        writer.Write(view is not null);
        view?.Position.Write(writer);
        writer.Write(view?.FirstIsAway == true);
    }
}
