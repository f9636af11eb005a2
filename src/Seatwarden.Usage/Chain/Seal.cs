using System.Security.Cryptography;
using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Signing;
using Seatwarden.Sqlite;

namespace Seatwarden.Usage.Chain;

/// <summary>What a seal says about the file's remarks.</summary>
/// <param name="Link">The link after the file's last remark.</param>
/// <param name="IsDetailed">Whether the file's last rows name users and hosts.</param>
internal sealed record SealedRemarks(byte[] Link, bool IsDetailed);

/// <summary>
/// The server's signature on where a file's rows begin and end. Without it, nobody would notice if the last rows were deleted.
/// </summary>
internal sealed record Seal(ChainHead Before, ChainHead Last, byte[] Certificate)
{
    private const string Label = "Seatwarden usage seal 1";

    // The column "history" holds the commit's epoch.
    private const string AnnexColumns =
        "history INTEGER NOT NULL, sequence INTEGER NOT NULL, above INTEGER NOT NULL, project TEXT NOT NULL";

    public static readonly DatabaseKind Kind = new("usage database", 0x53575553, Format: 1, $"""
        CREATE TABLE usage (id integer primary key, time integer, action text, comment text, auth text);
        CREATE TABLE annex (id INTEGER PRIMARY KEY, {AnnexColumns});
        CREATE TABLE seal (id INTEGER PRIMARY KEY CHECK (id = 1), content BLOB NOT NULL, signature BLOB NOT NULL)
        """);

    /// <summary>Null in a file that has no remarks.</summary>
    public SealedRemarks? Remarks { get; init; }

    public string Site => ServerCredential.SiteOf(Certificate);

    public string VendorName => Signer.IssuerName;

    private Certificate Signer => Licensing.Cryptography.Certificate.Parse(Certificate);

    /// <returns>The seal, or null if the file has none.</returns>
    /// <exception cref="LicensingException">The seal is malformed, or its signature does not match its certificate.</exception>
    public static Seal? Load(SqliteConnection file, string path)
    {
        try
        {
            const string Query = "SELECT CAST(content AS BLOB), CAST(signature AS BLOB) FROM seal";
            if (file.Rows(Query, row => ((byte[])row[0], (byte[])row[1])).Take(1).ToList() is not [var (content, signature)])
            {
                return null;
            }

            var seal = BinaryFields.Decode(content, Read);
            return seal.Signer.Signed(content, signature) ? seal : throw new CryptographicException();
        }
        catch (Exception e) when (e is InvalidDataException or CryptographicException or InvalidCastException)
        {
            throw new LicensingException(
                ReturnCode.UsageTampered,
                $"{path}: the seal was changed; it is not what the server signed.");
        }
    }

    public bool IsFrom(VendorKey vendor) => vendor.Certified(Signer);

    public void Save(SqliteConnection file, ServerCredential credential)
    {
        var content = BinaryFields.Encode(writer =>
        {
            writer.Write(Label);
            Before.Write(writer);
            Last.Write(writer);
            writer.WriteBlob(Certificate);
            if (Remarks is not null)
            {
                Last.WriteDetails(writer);
                writer.WriteBlob(Remarks.Link);
                writer.Write(Remarks.IsDetailed);
            }
        });
        file.Run("INSERT OR REPLACE INTO seal VALUES (1, ?1, ?2)", content, credential.Sign(content));
    }

    private static Seal Read(BinaryReader reader)
    {
        if (reader.ReadString() != Label)
        {
            throw new FormatException();
        }

        var seal = new Seal(Before: ChainHead.Read(reader), Last: ChainHead.Read(reader), Certificate: reader.ReadBlob());
        if (!reader.HasMore())
        {
            return seal;
        }

        return seal with { Last = seal.Last.ReadDetails(reader), Remarks = new(reader.ReadBlob(), reader.ReadBoolean()) };
    }
}
