using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;
using static Seatwarden.Protocol.Messages.Message;
using static Seatwarden.Protocol.Messages.MessageFields;

namespace Seatwarden.Protocol.Messages;

/// <summary>The order of the fields in an administrator's messages. Add at the end, and change nothing.</summary>
internal static class AdminFields
{
    public static void WriteBlobs(BinaryWriter writer, byte[] first, byte[] second)
    {
        writer.WriteBlob(first);
        writer.WriteBlob(second);
    }

    public static void WriteGetStatus(BinaryWriter writer, GetStatus request) => WriteNames(writer, request.User, request.Host);

    public static GetStatus ReadGetStatus(BinaryReader reader) =>
        reader.HasMore() ? new(User: ReadName(reader), Host: ReadName(reader)) : new();

    public static void WriteLogin(BinaryWriter writer, Login login) => WriteNames(writer, login.Account, login.Client);

    public static Login ReadLogin(BinaryReader reader) => new(Account: ReadName(reader), Client: ReadName(reader));

    public static void WriteCommand(BinaryWriter writer, AdminCommand command)
    {
        writer.Write((byte)command.Action);
        WriteNames(writer, command.User, command.Host, command.Vendor, command.Feature);
        writer.Write7BitEncodedInt64(command.CheckoutId);
    }

    public static AdminCommand ReadCommand(BinaryReader reader) =>
        new((AdminAction)reader.ReadByte(), User: ReadName(reader), Host: ReadName(reader))
        {
            Vendor = ReadName(reader),
            Feature = ReadName(reader),
            CheckoutId = reader.Read7BitEncodedInt64(),
        };

    public static void WriteAddAccount(BinaryWriter writer, AdminRequest.AddAccount account)
    {
        WriteNames(writer, account.Name);
        writer.Write((byte)account.Grants);
        WriteNames(writer, account.TokenHash);
    }

    public static AdminRequest.AddAccount ReadAddAccount(BinaryReader reader) =>
        new(Name: ReadName(reader), (AccountRole)reader.ReadByte(), TokenHash: ReadName(reader));

    public static void WriteGetAudit(BinaryWriter writer, AdminRequest.GetAudit question) =>
        WriteNames(writer, question.From?.Iso() ?? "", question.To?.Iso() ?? "");

    public static AdminRequest.GetAudit ReadGetAudit(BinaryReader reader) => new(From: ReadDay(reader), To: ReadDay(reader));

    public static void WriteGetCharges(BinaryWriter writer, AdminRequest.GetCharges question) =>
        WriteNames(writer, question.By, question.Vendor, question.Feature, question.From?.Iso() ?? "", question.To?.Iso() ?? "");

    public static AdminRequest.GetCharges ReadGetCharges(BinaryReader reader) => new(
        By: ReadName(reader),
        Vendor: ReadName(reader),
        Feature: ReadName(reader),
        From: ReadDay(reader),
        To: ReadDay(reader));

    public static void WriteWhy(BinaryWriter writer, AdminRequest.Why why)
    {
        WriteNames(writer, why.Vendor, why.Feature, why.User, why.Host, why.Address);
        writer.Write7BitEncodedInt(why.Count);
        writer.Write(why.Version);
        WriteNames(writer, why.Project);
    }

    public static AdminRequest.Why ReadWhy(BinaryReader reader) => new(
        Vendor: ReadName(reader),
        Feature: ReadName(reader),
        User: ReadName(reader),
        Host: ReadName(reader),
        Address: ReadName(reader),
        Count: reader.Read7BitEncodedInt())
    {
        Version = reader.ReadVersion(),
        Project = reader.HasMore() ? ReadName(reader) : "",
    };

    public static void WriteReserve(BinaryWriter writer, AdminRequest.Reserve reserve)
    {
        WriteNames(writer, reserve.Vendor);
        writer.WriteList(reserve.Parts, (w, part) =>
        {
            w.Write(part.Id);
            WriteNames(w, part.Feature);
            w.Write7BitEncodedInt(part.Count);
        });
        writer.Write7BitEncodedInt(reserve.Minutes);
        writer.Write(reserve.Version);
        writer.Write7BitEncodedInt(reserve.WaitSeconds + 1 ?? 0);
    }

    public static AdminRequest.Reserve ReadReserve(BinaryReader reader) => new(
        Vendor: ReadName(reader),
        Parts: reader.ReadList(r => new ReservedSeats(r.ReadGuid(), ReadName(r), r.Read7BitEncodedInt())),
        Minutes: reader.Read7BitEncodedInt())
    {
        Version = reader.ReadVersion(),
        WaitSeconds = reader.Read7BitEncodedInt() is > 0 and var more ? more - 1 : null,
    };

    public static void WriteProlong(BinaryWriter writer, AdminRequest.Prolong prolong)
    {
        writer.WriteList(prolong.Ids, BinaryFields.Write);
        writer.Write7BitEncodedInt(prolong.Minutes);
    }

    public static AdminRequest.Prolong ReadProlong(BinaryReader reader) =>
        new(reader.ReadList(BinaryFields.ReadGuid), reader.Read7BitEncodedInt());

    public static void WriteProlonged(BinaryWriter writer, Message.Prolonged prolonged)
    {
        writer.Write7BitEncodedInt(prolonged.Count);
        writer.Write(prolonged.Until);
    }

    public static void WriteFree(BinaryWriter writer, AdminRequest.Free free)
    {
        writer.Write((byte)free.Kind);
        WriteNames(writer, free.Vendor, free.Feature, free.User, free.Host);
    }

    public static AdminRequest.Free ReadFree(BinaryReader reader) => new(
        Kind: (StuckKind)reader.ReadByte(),
        Vendor: ReadName(reader),
        Feature: ReadName(reader),
        User: ReadName(reader),
        Host: ReadName(reader));

    public static void WriteGetReport(BinaryWriter writer, GetReport question)
    {
        WriteNames(writer, question.Vendor, question.Feature, question.From?.Iso() ?? "", question.To?.Iso() ?? "");
        writer.Write7BitEncodedInt(question.Seats ?? 0);
    }

    public static GetReport ReadGetReport(BinaryReader reader) => new(
        Vendor: ReadName(reader),
        Feature: ReadName(reader),
        From: ReadDay(reader),
        To: ReadDay(reader),
        Seats: reader.Read7BitEncodedInt() is not 0 and var seats ? seats : null);

    public static void WriteVerdict(BinaryWriter writer, Verdict verdict)
    {
        writer.Write(verdict.IsGranted);
        writer.Write(verdict.Explanation);
    }

    public static Verdict ReadVerdict(BinaryReader reader) => new(reader.ReadBoolean(), reader.ReadString());

    private static DateOnly? ReadDay(BinaryReader reader) => ReadName(reader) is { Length: > 0 } day
        ? Dates.TryParse(day) ?? throw new InvalidDataException("A day is not in the form YYYY-MM-DD.")
        : null;

    private static void WriteNames(BinaryWriter writer, params string[] names) =>
        Array.ForEach(names, name => writer.Write(Fit(name)));
}
