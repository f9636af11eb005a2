using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Terms;
using static Seatwarden.Protocol.Messages.Message;

namespace Seatwarden.Protocol.Messages;

/// <summary>
/// The order of the fields in each message that has several. Shipped applications depend on it: add at the end, and change
/// nothing.
/// </summary>
internal static class MessageFields
{
    private const int MaxNameLength = 256;

    /// <summary>Truncates a name to the longest that the protocol allows.</summary>
    public static string Fit(string name) => name.Length > MaxNameLength ? name[..MaxNameLength] : name;

    public static string ReadName(BinaryReader reader)
    {
        var name = reader.ReadString();
        if (name.Length > MaxNameLength)
        {
            throw new InvalidDataException($"A name is longer than the limit of {MaxNameLength} characters.");
        }

        return name;
    }

    public static void WriteHello(BinaryWriter writer, Hello hello)
    {
        writer.Write(hello.Session);
        writer.Write7BitEncodedInt64(hello.Attempt);
        writer.Write(hello.User);
        writer.Write(hello.Host);
        writer.Write(hello.Project);
        writer.WriteBlob(hello.Binding);
        writer.WriteList(hello.Keep, WriteHolding);
        writer.Write(hello.Details.Machine);
        writer.Write(hello.Details.Route);
        writer.Write7BitEncodedInt64(hello.Details.LastNumber);
        writer.WriteBlob(hello.Details.Receipt);
        writer.WriteList(hello.Details.Held, (w, number) => w.Write7BitEncodedInt64(number));
        writer.Write(hello.Details.FullHost);
        writer.Write(hello.Details.TidiesUp);
        writer.WriteList(hello.Details.NeverHeld, (w, number) => w.Write7BitEncodedInt64(number));
        writer.WriteList(hello.Details.Paused, (w, number) => w.Write7BitEncodedInt64(number));
        writer.Write(hello.Details.JobPath);
    }

    public static Message ReadHello(BinaryReader reader)
    {
        var hello = new Hello(
            Session: reader.ReadGuid(),
            Attempt: reader.Read7BitEncodedInt64(),
            User: ReadName(reader),
            Host: ReadName(reader),
            Project: ReadName(reader),
            Binding: reader.ReadBlob(),
            Keep: reader.ReadList(ReadHolding));
        return reader.HasMore() ? hello with { Details = ReadHelloDetails(reader) } : new OutdatedGreeting();
    }

    public static void WriteWelcome(BinaryWriter writer, Welcome welcome)
    {
        writer.Write7BitEncodedInt(welcome.TimeoutSeconds);
        writer.WriteList(welcome.Held, WriteHolding);
        writer.WriteStrings(welcome.Group);
        // This byte says that the lease outlasts the connection. Clients refuse a Welcome without it.
        writer.Write(true);
        writer.WriteBlob(welcome.Receipt);
        writer.Write7BitEncodedInt(welcome.Sessions);
    }

    public static Message ReadWelcome(BinaryReader reader)
    {
        var welcome = new Welcome(reader.Read7BitEncodedInt(), Held: reader.ReadList(ReadHolding), Group: reader.ReadStrings());
        var leaseOutlastsConnection = reader.HasMore() && reader.ReadBoolean();
        return leaseOutlastsConnection
            ? welcome with { Receipt = reader.ReadBlob(), Sessions = reader.Read7BitEncodedInt() }
            : new OutdatedGreeting();
    }

    public static void WritePong(BinaryWriter writer, Pong pong)
    {
        writer.Write7BitEncodedInt(pong.TimeoutSeconds);
        writer.WriteBlob(pong.Receipt);
        writer.Write7BitEncodedInt(pong.Sessions);
    }

    public static Pong ReadPong(BinaryReader reader) => new(reader.Read7BitEncodedInt())
    {
        Receipt = reader.ReadBlob(),
        Sessions = reader.Read7BitEncodedInt(),
    };

    public static void WriteCheckout(BinaryWriter writer, Checkout checkout)
    {
        WriteWanted(writer, checkout.Wanted);
        writer.Write((byte)checkout.Mode);
        writer.WriteList(checkout.Reservations, BinaryFields.Write);
        writer.Write(checkout.IsTentative);
    }

    public static Checkout ReadCheckout(BinaryReader reader) => new(ReadWanted(reader), (CheckoutMode)reader.ReadByte())
    {
        Reservations = reader.ReadList(BinaryFields.ReadGuid),
        IsTentative = reader.HasMore() && reader.ReadBoolean(),
    };

    public static void WriteCheckoutIfUsable(BinaryWriter writer, CheckoutIfUsable checkout)
    {
        writer.Write(checkout.Client.Platform);
        writer.Write7BitEncodedInt((int)checkout.Client.StandardOffset.TotalMinutes);
        writer.WriteStrings(checkout.Client.Blacklist);
        WriteCheckout(writer, checkout.Request);
    }

    public static CheckoutIfUsable ReadCheckoutIfUsable(BinaryReader reader)
    {
        var client = new ClientTraits(
            Platform: ReadName(reader),
            StandardOffset: TimeSpan.FromMinutes(reader.Read7BitEncodedInt()),
            Blacklist: reader.ReadStrings());
        return new(client, ReadCheckout(reader));
    }

    // Each part is a blob, so that a field can be added at the end of a checkout.
    public static void WriteCheckoutAll(BinaryWriter writer, CheckoutAll all) => writer.WriteList(all.Parts, (w, part) =>
    {
        w.Write7BitEncodedInt64(part.Number);
        w.WriteBlob(BinaryFields.Encode(inner => WriteCheckout(inner, part)));
    });

    public static CheckoutAll ReadCheckoutAll(BinaryReader reader) => new(reader.ReadList(r =>
    {
        var number = r.Read7BitEncodedInt64();
        return BinaryFields.Decode(r.ReadBlob(), ReadCheckout) with { Number = number };
    }));

    public static void WriteRole(BinaryWriter writer, Role role)
    {
        writer.WriteStrings(role.Group);
        writer.Write((byte)role.Standing);
        writer.Write(role.Reason);
    }

    public static Role ReadRole(BinaryReader reader) =>
        new(reader.ReadStrings(), (Standing)reader.ReadByte(), reader.ReadString());

    public static void WriteIdle(BinaryWriter writer, Idle idle)
    {
        writer.Write7BitEncodedInt64(idle.Seat);
        writer.Write7BitEncodedInt64(idle.Seconds + 1 ?? 0);
    }

    public static Idle ReadIdle(BinaryReader reader) =>
        new(Seat: reader.Read7BitEncodedInt64(), Seconds: reader.Read7BitEncodedInt64() is > 0 and var more ? more - 1 : null);

    public static void WriteGranted(BinaryWriter writer, Granted granted)
    {
        writer.WriteStrings(granted.Licenses);
        writer.Write(granted.AboveSoftLimit);
        writer.WriteBlob(granted.GraceTicket);
        writer.WriteBlob(granted.Receipt);
        StandingFields.Write(writer, granted.Standing);
    }

    public static Granted ReadGranted(BinaryReader reader) =>
        new(Licenses: reader.ReadStrings(), AboveSoftLimit: reader.ReadBoolean(), GraceTicket: reader.ReadBlob())
        {
            Receipt = reader.ReadBlob(),
            Standing = StandingFields.Read(reader),
        };

    public static void WriteCheckin(BinaryWriter writer, Checkin checkin)
    {
        writer.Write7BitEncodedInt64(checkin.Seat);
        writer.Write7BitEncodedInt(checkin.Remaining);
        writer.Write(checkin.WasNeverHeld);
    }

    public static Checkin ReadCheckin(BinaryReader reader) =>
        new(Seat: reader.Read7BitEncodedInt64(), Remaining: reader.Read7BitEncodedInt())
        {
            WasNeverHeld = reader.HasMore() && reader.ReadBoolean(),
        };

    public static void WriteReportGrace(BinaryWriter writer, ReportGrace use)
    {
        writer.Write(use.Id);
        writer.WriteBlob(use.Ticket);
        writer.Write7BitEncodedInt(use.Count);
        writer.Write(use.Project);
        writer.Write7BitEncodedInt64(use.SecondsAgo);
        writer.Write7BitEncodedInt64(use.Seconds);
        writer.Write(use.IsCheckout);
    }

    public static ReportGrace ReadReportGrace(BinaryReader reader) => new(
        Id: reader.ReadGuid(),
        Ticket: reader.ReadBlob(),
        Count: reader.Read7BitEncodedInt(),
        Project: ReadName(reader),
        SecondsAgo: reader.Read7BitEncodedInt64(),
        Seconds: reader.Read7BitEncodedInt64())
    {
        IsCheckout = reader.ReadBoolean(),
    };

    public static void WriteBorrow(BinaryWriter writer, Borrow borrow)
    {
        writer.Write(borrow.Id);
        WriteWanted(writer, borrow.Wanted);
        writer.Write7BitEncodedInt(borrow.Hours);
        writer.Write(borrow.IsTentative);
    }

    public static Borrow ReadBorrow(BinaryReader reader) =>
        new(Id: reader.ReadGuid(), ReadWanted(reader), Hours: reader.Read7BitEncodedInt())
        {
            IsTentative = reader.HasMore() && reader.ReadBoolean(),
        };

    public static void WriteExtendBorrow(BinaryWriter writer, ExtendBorrow extension)
    {
        writer.WriteBlob(extension.Ticket);
        writer.Write7BitEncodedInt(extension.Hours);
    }

    public static void WriteShowTicket(BinaryWriter writer, ShowTicket shown)
    {
        writer.WriteBlob(shown.Ticket);
        writer.Write7BitEncodedInt64(shown.SecondsLeft);
    }

    public static ShowTicket ReadShowTicket(BinaryReader reader) => new(reader.ReadBlob(), reader.Read7BitEncodedInt64());

    public static void WriteRefused(BinaryWriter writer, Refused refused)
    {
        writer.Write7BitEncodedInt((int)refused.Error.Code);
        writer.Write(refused.Error.Message);
    }

    public static Refused ReadRefused(BinaryReader reader) =>
        new(new LicenseError((ReturnCode)reader.Read7BitEncodedInt(), reader.ReadString()));

    public static void WriteNotServing(BinaryWriter writer, NotServing notServing)
    {
        writer.Write(notServing.Reason);
        writer.WriteStrings(notServing.Group);
    }

    public static NotServing ReadNotServing(BinaryReader reader) => new(Reason: reader.ReadString(), Group: reader.ReadStrings());

    public static void WriteEndSessions(BinaryWriter writer, EndSessions request) =>
        writer.WriteList(request.Tokens, BinaryFields.Write);

    private static HelloDetails ReadHelloDetails(BinaryReader reader) =>
        new(Machine: ReadName(reader), Route: ReadName(reader), LastNumber: reader.Read7BitEncodedInt64())
        {
            Receipt = reader.ReadBlob(),
            Held = reader.ReadList(r => r.Read7BitEncodedInt64()),
            FullHost = ReadName(reader),
            ConfirmsGrants = reader.HasMore(),
            TidiesUp = reader.HasMore() && reader.ReadBoolean(),
            NeverHeld = reader.HasMore() ? reader.ReadList(r => r.Read7BitEncodedInt64()) : [],
            Paused = reader.HasMore() ? reader.ReadList(r => r.Read7BitEncodedInt64()) : [],
            JobPath = reader.HasMore() ? ReadName(reader) : "",
        };

    private static void WriteHolding(BinaryWriter writer, Holding holding)
    {
        writer.Write7BitEncodedInt64(holding.Seat);
        writer.Write7BitEncodedInt(holding.Count);
    }

    private static Holding ReadHolding(BinaryReader reader) =>
        new(Seat: reader.Read7BitEncodedInt64(), Count: reader.Read7BitEncodedInt());

    private static void WriteWanted(BinaryWriter writer, WantedSeats wanted)
    {
        writer.Write(wanted.Feature);
        writer.Write(wanted.Version);
        writer.Write7BitEncodedInt(wanted.Count);
        writer.Write(wanted.ShareCustom);
        writer.WriteStrings(wanted.Excluded);
    }

    private static WantedSeats ReadWanted(BinaryReader reader) => new(
        Feature: ReadName(reader),
        Version: reader.ReadVersion(),
        Count: reader.Read7BitEncodedInt(),
        ShareCustom: ReadName(reader),
        Excluded: reader.ReadStrings());

    public static void WriteShowPass(BinaryWriter writer, ShowPass pass)
    {
        writer.Write(pass.Proof);
        writer.WriteBlob(pass.Mac);
    }
}
