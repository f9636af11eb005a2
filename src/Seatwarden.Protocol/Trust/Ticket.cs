using System.Security.Cryptography;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;

namespace Seatwarden.Protocol.Trust;

internal enum TicketKind : byte
{
    Borrow = 1,
    Grace = 2,
}

/// <summary>A server's signed permission for one user on one machine to use a feature away from the server.</summary>
/// <param name="Kind">Whether it is for a borrow or a grace period.</param>
/// <param name="Id">The borrow's id.</param>
/// <param name="Binding">The user and machine.</param>
/// <param name="Count">How many seats it allows.</param>
/// <param name="Issued">When it was issued, by the server's wall clock.</param>
/// <param name="Until">A borrow's end: an instant, which no time zone shifts.</param>
/// <param name="Licenses">The feature's license, then those that its tokens drew seats from.</param>
/// <param name="Certificate">The credential that signed it.</param>
internal sealed record Ticket(
    TicketKind Kind,
    Guid Id,
    byte[] Binding,
    int Count,
    DateTimeOffset Issued,
    DateTimeOffset Until,
    string[] Licenses,
    byte[] Certificate)
{
    private const string Label = "Seatwarden ticket";
    private const int Format = 1;

    /// <summary>Parses a ticket. If a vendor is given, it also checks that one of that vendor's servers signed it.</summary>
    /// <exception cref="LicensingException">The ticket is damaged, forged or too new.</exception>
    public static Ticket Read(byte[] signed, VendorKey? vendor)
    {
        try
        {
            var (content, signature) = BinaryFields.Decode(signed, reader => (reader.ReadBlob(), reader.ReadBlob()));
            var ticket = BinaryFields.Decode(content, ReadContent);
            var signer = Licensing.Cryptography.Certificate.Parse(ticket.Certificate);
            var isGenuine = vendor is null || (signer.Signed(content, signature) && vendor.Certified(signer));
            return isGenuine ? ticket : throw new CryptographicException();
        }
        catch (Exception e) when (e is InvalidDataException or CryptographicException)
        {
            throw new LicensingException(
                ReturnCode.BadKey,
                "The stored license is damaged, or was not signed by one of the vendor's servers.");
        }
    }

    public byte[] Sign(ServerCredential credential)
    {
        var content = BinaryFields.Encode(writer =>
        {
            writer.Write(Label);
            writer.Write7BitEncodedInt(Format);
            writer.Write((byte)Kind);
            writer.Write(Id);
            writer.WriteBlob(Binding);
            writer.Write7BitEncodedInt(Count);
            writer.Write(Issued);
            writer.Write(Until);
            writer.WriteStrings(Licenses);
            writer.WriteBlob(Certificate);
        });
        return BinaryFields.Encode(writer =>
        {
            writer.WriteBlob(content);
            writer.WriteBlob(credential.Sign(content));
        });
    }

    private static Ticket ReadContent(BinaryReader reader)
    {
        if (reader.ReadString() != Label)
        {
            throw new InvalidDataException();
        }

        StoredFormat.RefuseNewer("The ticket", reader.Read7BitEncodedInt(), Format);
        return new(
            Kind: (TicketKind)reader.ReadByte(),
            Id: reader.ReadGuid(),
            Binding: reader.ReadBlob(),
            Count: reader.Read7BitEncodedInt(),
            Issued: reader.ReadTime(),
            Until: reader.ReadTime(),
            Licenses: reader.ReadStrings(),
            Certificate: reader.ReadBlob());
    }
}
