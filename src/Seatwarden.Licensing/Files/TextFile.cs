using System.Text;

namespace Seatwarden.Licensing.Files;

/// <summary>The one place where files that people type, mail and re-save become text.</summary>
internal static class TextFile
{
    public const int MaxBytes = 16 * 1024 * 1024;
    private const int WindowsWestern = 1252;

    public static string Read(string path)
    {
        try
        {
            return Decode(ReadBytes(path));
        }
        catch (Exception e) when (IsFileError(e) || e is ArgumentException)
        {
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot read {path}: {WhyUnreadable(path, e)}");
        }
    }

    /// <summary>The file itself, or a directory's matching files in name order.</summary>
    public static IEnumerable<string> FilesAt(string path, string pattern)
    {
        if (!Directory.Exists(path))
        {
            return [path];
        }

        var anyCase = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive };
        return Directory.GetFiles(path, pattern, anyCase).Order(StringComparer.Ordinal);
    }

    public static bool IsFileError(Exception e) => e
#if NETSTANDARD
        // The first is how .NET Framework refuses a colon in a name.
        is NotSupportedException or System.Security.SecurityException or IOException or UnauthorizedAccessException;
#else
        is IOException or UnauthorizedAccessException;
#endif

    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        if (EncodingOf(bytes) is { } encoding)
        {
            return Normalise(encoding.GetString(bytes));
        }

        // Line by line, as one line added in another editor must not garble the names on the others.
        var western = CodePagesEncodingProvider.Instance.GetEncoding(WindowsWestern) ?? Encoding.Latin1;
        var lines = new List<string>();
        foreach (var line in bytes.Split((byte)'\n'))
        {
            var lineEncoding = IsUtf8(bytes[line]) ? Encoding.UTF8 : western;
            lines.Add(lineEncoding.GetString(bytes[line]));
        }

        return Normalise(string.Join('\n', lines));
    }

    /// <summary>Leaves one kind of line break and one kind of space, and nothing invisible.</summary>
    public static string Normalise(string text)
    {
        var plain = new StringBuilder(text.Length);
        for (var i = 0; i < text.Length; i++)
        {
            var c = text[i];
            if (c == '\r')
            {
                // CR CR LF, from a CRLF file that was converted once more, is still one break.
                var rest = text.AsSpan(i + 1);
                if (!rest.StartsWith("\n") && !rest.StartsWith("\r\n"))
                {
                    plain.Append('\n');
                }
            }
            else if (c is '\n' or '\u0085' or '\u2028' or '\u2029')
            {
                plain.Append('\n');
            }
            else if (c is not ('\uFEFF' or '\u200B' or '\u2060' or '\u00AD' or '\u001A'))
            {
                plain.Append(char.IsWhiteSpace(c) ? ' ' : c);
            }
        }

        return plain.ToString();
    }

    private static ReadOnlySpan<byte> ReadBytes(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        using var content = new MemoryStream();
        Span<byte> chunk = stackalloc byte[8192];
        // Counted while reading, as a pipe or device has no length.
        for (var read = file.Read(chunk); read > 0; read = file.Read(chunk))
        {
            if (content.Length + read > MaxBytes)
            {
                throw new LicensingException(ReturnCode.BadLicfile, $"{path} is larger than the limit of 16 MB a file.");
            }

            content.Write(chunk[..read]);
        }

        return content.GetBuffer().AsSpan(0, (int)content.Length);
    }

    public static string WhyUnreadable(string path, Exception e)
    {
        if (e is FileNotFoundException or DirectoryNotFoundException)
        {
            return "there is no such file.";
        }

        return Directory.Exists(path) ? "it is a directory." : e.Message;
    }

    private static bool IsUtf8(ReadOnlySpan<byte> bytes) =>
#if NET
        System.Text.Unicode.Utf8.IsValid(bytes);
#else
        bytes.SequenceEqual(Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(bytes)));
#endif

    private static Encoding? EncodingOf(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
        _ => IsUtf8(bytes) ? Encoding.UTF8 : null,
    };
}
