using System.Security.Cryptography;
using System.Text;
using Seatwarden.Server.Configuration;

namespace Seatwarden.Server.Hal.Peers;

internal enum PeerChannel : byte
{
    Raft,
    Calls,
}

internal enum PeerCall : byte
{
    /// <summary>Answered with a <see cref="PeerReport"/>.</summary>
    Report,
    /// <summary>For the Raft leader; answered with a <see cref="GroupView"/>.</summary>
    View,
    /// <summary>For the Raft leader, with a command for the log; answered with a <see cref="GroupView"/>.</summary>
    Replicate,
}

/// <summary>What two members tell each other first on every connection. They work together only if it matches.</summary>
internal sealed record Introduction(int Format, int Number, PeerChannel Channel, string Servers, string Licenses)
{
    public const int CurrentFormat = 1;

    public static Introduction Of(Setup setup, int self) => new(
        CurrentFormat,
        self,
        default,
        string.Join(", ", setup.Config.HalServers.AsEnumerable()),
        Convert.ToHexString(SHA256.HashData(Encoding.ASCII.GetBytes(string.Concat(setup.Catalog.Licenses.Select(license => license.UniqueId).Order(StringComparer.Ordinal)))), 0, 8));

    public static Introduction Read(BinaryReader reader) => new(reader.Read7BitEncodedInt(), reader.ReadByte(), (PeerChannel)reader.ReadByte(), reader.ReadString(), reader.ReadString());

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt(Format);
        writer.Write((byte)Number);
        writer.Write((byte)Channel);
        writer.Write(Servers);
        writer.Write(Licenses);
    }

    public string? Objection(Introduction other) =>
        other.Format > Format ? $"it speaks HAL format {other.Format}, and this server {Format}; upgrade this one"
        : other.Servers != Servers ? $"its HAL_SERVER list differs: it has {other.Servers}, and this server has {Servers}"
        : other.Number == Number || other.Number is < 1 or > 3 ? $"it takes itself for HAL server {other.Number}"
        : other.Licenses != Licenses ? "its licenses differ from this server's; give all three the same license files"
        : null;
}

/// <param name="IsMember">Whether it may vote.</param>
/// <param name="LastIndex">The end of its Raft log; 0 if it has no history.</param>
/// <param name="Leader">The Raft leader that it knows, or 0.</param>
/// <param name="Term">Its Raft term.</param>
/// <param name="IsServing">Whether it grants seats now.</param>
internal sealed record PeerReport(bool IsMember, long LastIndex, int Leader, long Term, bool IsServing)
{
    public static PeerReport Read(BinaryReader reader) => new(reader.ReadBoolean(), reader.ReadInt64(), reader.ReadByte(), reader.ReadInt64(), reader.ReadBoolean());

    public void Write(BinaryWriter writer)
    {
        writer.Write(IsMember);
        writer.Write(LastIndex);
        writer.Write((byte)Leader);
        writer.Write(Term);
        writer.Write(IsServing);
    }
}

/// <summary>The committed state as the Raft leader had it at some moment during a call.</summary>
/// <param name="Tenure">The tenure whose commits count.</param>
/// <param name="Sequence">The last of those commits.</param>
/// <param name="Index">How far a member must have applied the Raft log to know all this.</param>
/// <param name="FirstIsAway">Whether server 1 is out of touch with the leader.</param>
internal sealed record GroupView(long Tenure, long Sequence, long Index, bool FirstIsAway)
{
    public static GroupView? Read(BinaryReader reader) => reader.ReadBoolean() ? new(reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64(), reader.ReadBoolean()) : null;

    public static void Write(BinaryWriter writer, GroupView? view)
    {
        writer.Write(view is not null);
        if (view is not null)
        {
            writer.Write(view.Tenure);
            writer.Write(view.Sequence);
            writer.Write(view.Index);
            writer.Write(view.FirstIsAway);
        }
    }
}
