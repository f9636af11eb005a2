using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Activating;

/// <summary>A file that a machine without a network writes for its vendor. It survives being pasted into a mail.</summary>
internal abstract class OfflineFile<T>(string kind, int fieldCount)
{
    private const string Label = "SEATWARDEN";

    public bool IsIn(string text) => PlainText.Normalise(text).Contains($"Seatwarden {kind}", StringComparison.Ordinal);

    public string Write(T content) =>
        KeyFile.Write(kind, Pem.Write(Label, BinaryFields.Encode(writer => writer.WriteStrings(Checked(FieldsOf(content))))));

    /// <exception cref="LicensingException">The text is no such file, is damaged, or has a later format.</exception>
    public T Read(string text, string source) =>
        KeyFile.Read(
            PlainText.WithoutMailQuoting(PlainText.Normalise(text)),
            source,
            kind,
            blocks => Of(FieldsIn(blocks[0].Data)));

    /// <summary>Replaces only a file of this kind. It is private, since a request has the order id.</summary>
    public void Save(string path, string text)
    {
        if (File.Exists(path) && TextFile.Read(path) is [_, ..] there && !IsIn(there))
        {
            throw new LicensingException(ReturnCode.FileSaveError, $"{path} exists with other content, and was left as it is.");
        }

        AtomicFile.Write(path, text, overwrite: true, secret: true);
    }

    protected abstract string[] FieldsOf(T content);

    protected abstract T Of(string[] fields);

    // A letter that was changed on the way would otherwise spend an activation on a hostid that no machine has.
    private static string[] Checked(string[] fields) =>
        [.. fields, Convert.ToHexString(Hashes.Sha256(string.Join('\n', fields)), 0, 4)];

    private string[] FieldsIn(byte[] data)
    {
        try
        {
            var all = BinaryFields.Decode(data, reader => reader.ReadStrings());
            string[] fields = [.. all.Take(fieldCount)];
            return all.Length > fieldCount && Checked(fields).SequenceEqual(all) ? fields : throw new FormatException();
        }
        catch (InvalidDataException)
        {
            throw new FormatException();
        }
    }
}

/// <summary>The proof that a machine has stopped its license.</summary>
internal sealed record OfflineReturn(string Token);

internal static class OfflineFiles
{
    public static OfflineFile<MachineRequest> Request { get; } = new RequestFile();

    public static OfflineFile<OfflineReturn> Return { get; } = new ReturnFile();

    private sealed class RequestFile() : OfflineFile<MachineRequest>("activation request", fieldCount: 4)
    {
        protected override string[] FieldsOf(MachineRequest content) =>
            [content.OrderId, content.HostIds, content.OtherHostIds, content.Machine];

        protected override MachineRequest Of(string[] fields) => new(fields[0], fields[1], fields[2], fields[3]);
    }

    private sealed class ReturnFile() : OfflineFile<OfflineReturn>("activation return", fieldCount: 1)
    {
        protected override string[] FieldsOf(OfflineReturn content) => [content.Token];

        protected override OfflineReturn Of(string[] fields) => new(fields[0]);
    }
}
