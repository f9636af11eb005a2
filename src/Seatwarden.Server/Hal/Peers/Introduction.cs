using System.Security.Cryptography;
using System.Text;
using Seatwarden.Server.Configuration;

namespace Seatwarden.Server.Hal.Peers;

/// <summary>What two members tell each other first on every connection. They work together only if it matches.</summary>
internal sealed record Introduction(int Format, int Number, PeerChannel Channel, string Servers, string Licenses)
{
    public const int CurrentFormat = 1;

    public static Introduction Of(Setup setup, int self)
    {
        var servers = string.Join(", ", setup.Config.HalServers.AsEnumerable());
        var uniqueIds = setup.Catalog.Licenses.Select(license => license.UniqueId).Order(StringComparer.Ordinal);
        var hash = SHA256.HashData(Encoding.ASCII.GetBytes(string.Concat(uniqueIds)));
        return new(CurrentFormat, self, Channel: default, servers, Licenses: Convert.ToHexString(hash, 0, 8));
    }

    public static Introduction Read(BinaryReader reader) => new(
        Format: reader.Read7BitEncodedInt(),
        Number: reader.ReadByte(),
        Channel: (PeerChannel)reader.ReadByte(),
        Servers: reader.ReadString(),
        Licenses: reader.ReadString());

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt(Format);
        writer.Write((byte)Number);
        writer.Write((byte)Channel);
        writer.Write(Servers);
        writer.Write(Licenses);
    }

    /// <summary>Why this member cannot work with the other, or null.</summary>
    /// <param name="other">What the other said.</param>
    /// <param name="dialled">The number that it should have, if we called it.</param>
    public string? Objection(Introduction other, int? dialled = null)
    {
        var wrongNumber = $"it takes itself for HAL server {other.Number}";
        if (other.Format > Format)
        {
            return $"it speaks HAL format {other.Format}, and this server {Format}; upgrade this one";
        }

        if (other.Servers != Servers)
        {
            return $"its HAL_SERVER list differs: it has {other.Servers}, and this server has {Servers}";
        }

        if (other.Number == Number || other.Number is < 1 or > 3)
        {
            return wrongNumber;
        }

        if (other.Licenses != Licenses)
        {
            return "its licenses differ from this server's; give all three the same license files";
        }

        return dialled is null || dialled == other.Number ? null : wrongNumber;
    }
}
