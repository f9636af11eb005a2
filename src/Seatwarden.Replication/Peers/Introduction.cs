using Seatwarden.Configuration;

namespace Seatwarden.Replication.Peers;

/// <summary>What two members tell each other first on every connection. They work together only if it matches.</summary>
/// <param name="Format">The version of the HAL protocol.</param>
/// <param name="Number">The sender's number, from 1 to 3.</param>
/// <param name="Channel">What the connection is for.</param>
/// <param name="Servers">The HAL_SERVER lines.</param>
/// <param name="Licenses">The hash of the licenses in force.</param>
/// <param name="AllLicenses">The hash of all licenses in the files.</param>
internal sealed record Introduction(
    int Format,
    int Number,
    PeerChannel Channel,
    string Servers,
    string Licenses,
    string AllLicenses)
{
    public const int CurrentFormat = 2;

    public static Introduction Of(Setup setup, int self)
    {
        var servers = string.Join(", ", setup.Config.HalServers.AsEnumerable());
        return new(CurrentFormat, self, Channel: default, servers, LicenseHashes.OfInForce(setup), LicenseHashes.OfAll(setup));
    }

    /// <summary>Reads an introduction. If it has another format, only the format's number is read.</summary>
    public static Introduction Read(BinaryReader reader) => reader.Read7BitEncodedInt() is var format && format != CurrentFormat
        ? new(format, 0, default, "", "", "")
        : new(
            format,
            Number: reader.ReadByte(),
            (PeerChannel)reader.ReadByte(),
            Servers: reader.ReadString(),
            Licenses: reader.ReadString(),
            AllLicenses: reader.ReadString());

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt(Format);
        writer.Write((byte)Number);
        writer.Write((byte)Channel);
        writer.Write(Servers);
        writer.Write(Licenses);
        writer.Write(AllLicenses);
    }

    /// <summary>Why this member cannot work with the other, or null if it can.</summary>
    /// <param name="other">The other member's introduction.</param>
    /// <param name="dialled">The number that the other should have, if this member dialled it.</param>
    public string? Objection(Introduction other, int? dialled = null)
    {
        var wrongNumber = $"it takes itself for HAL server {other.Number}";
        if (other.Format != Format)
        {
            var older = other.Format < Format ? "that" : "this";
            return $"it speaks HAL format {other.Format}, and this server {Format}; upgrade {older} one";
        }

        if (other.Servers != Servers)
        {
            return $"its HAL_SERVER list differs: it has {other.Servers}, and this server has {Servers}";
        }

        if (other.Number == Number || other.Number is < 1 or > 3)
        {
            return wrongNumber;
        }

        // One matching hash is enough, so that a renewed license can be installed on one server after another.
        if (other.Licenses != Licenses && other.AllLicenses != AllLicenses)
        {
            return "its licenses differ from this server's; give all three the same license files";
        }

        return dialled is null || dialled == other.Number ? null : wrongNumber;
    }
}
