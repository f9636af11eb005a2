using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Client.Grace;

/// <summary>One job's use of a feature under GRACE so far.</summary>
/// <param name="Id">Identifies this use.</param>
/// <param name="Ticket">The grace ticket. It tells the server which licenses were used, even if they have changed since.</param>
/// <param name="Count">How many seats.</param>
/// <param name="Project">The job's project.</param>
/// <param name="From">When the use began.</param>
/// <param name="IsCheckout">False for a job that had its seats from the server before.</param>
internal sealed record GraceUse(
    Guid Id,
    byte[] Ticket,
    int Count,
    string Project,
    DateTimeOffset From,
    bool IsCheckout)
{
    public long Seconds { get; init; }

    public bool HasEnded { get; init; }
}

/// <summary>
/// The uses under GRACE that have not yet been reported to a server for billing. Each is a small file beside the store, so jobs
/// need no lock. A failure to write loses the record, never the seat.
/// </summary>
internal sealed class GraceLog(string directory)
{
    private const byte Format = 1;

    public List<GraceUse> Read()
    {
        var files = Directory.Exists(directory) ? TextFile.FilesAt(directory, "*.use") : [];
        return [.. files.Select(TryRead).OfType<GraceUse>()];
    }

    public void Write(GraceUse use)
    {
        var content = BinaryFields.Encode(writer =>
        {
            writer.Write(Format);
            writer.Write(use.Id);
            writer.WriteBlob(use.Ticket);
            writer.Write(use.Count);
            writer.Write(use.Project);
            writer.Write(use.From);
            writer.Write(use.IsCheckout);
            writer.Write(use.Seconds);
            writer.Write(use.HasEnded);
        });
        Attempt(() => AtomicFile.Write(PathOf(use), content, overwrite: true, secret: true));
    }

    public void Remove(GraceUse use) => Attempt(() => File.Delete(PathOf(use)));

    private static GraceUse? TryRead(string file)
    {
        try
        {
            return BinaryFields.Decode(File.ReadAllBytes(file), reader => reader.ReadByte() == Format ? ReadUse(reader) : null);
        }
        catch (Exception e) when (e is InvalidDataException || TextFile.IsFileError(e))
        {
            return null;
        }
    }

    private static GraceUse ReadUse(BinaryReader reader) => new(
        Id: reader.ReadGuid(),
        Ticket: reader.ReadBlob(),
        Count: reader.ReadInt32(),
        Project: reader.ReadString(),
        From: reader.ReadTime(),
        IsCheckout: reader.ReadBoolean())
    {
        Seconds = reader.ReadInt64(),
        HasEnded = reader.ReadBoolean(),
    };

    private static void Attempt(Action step)
    {
        try
        {
            step();
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            // Losing a billing record is better than failing the job.
        }
    }

    private string PathOf(GraceUse use) => Path.Combine(directory, $"{use.Id:N}.use");
}
