using System.Text;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Files;

/// <summary>Reads files of text, and says why one cannot be read.</summary>
internal static class TextFile
{
    public const int MaxBytes = 16 * 1024 * 1024;

    /// <summary>
    /// Reads a file as normalised text. Bytes that cannot be decoded do not make this fail, so the caller must check each value
    /// that it uses with <see cref="PlainText.IsUndecoded"/>.
    /// </summary>
    public static string Read(string path) => PlainText.Decode(ReadBytes(path));

    /// <summary>Reads a file. If it has the expected content, the result is that same array.</summary>
    public static byte[] ReadBytes(string path, byte[]? expected = null)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            return expected is not null && file.CanSeek && Has(file, expected) ? expected : ReadToEnd(file, path);
        }
        catch (Exception e) when (IsFileError(e) || e is ArgumentException)
        {
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot read {path}: {WhyUnreadable(path, e)}");
        }
    }

    /// <summary>Reads the first line of a file that holds a password or a PIN.</summary>
    public static string ReadFirstLine(string path) =>
        Read(path).Split('\n')[0].Trim() is var line && !PlainText.IsUndecoded(line) ? line : throw Undecoded(path, line: 1);

    /// <summary>
    /// Writes edited text back to a user's file. A line that could not be decoded, such as a comment in a legacy code page, is
    /// written with its original bytes.
    /// </summary>
    /// <exception cref="LicensingException">Such a line cannot be preserved, so the file is left as it is.</exception>
    public static void Rewrite(string path, string text)
    {
        var bytes = ReadBytes(path);
        var originals = Encoding.Latin1.GetString(bytes).Split('\n', '\r').Where(line => PlainText.IsUndecoded(Decoded(line)));
        var unused = originals.ToList();
        var lines = text.Split('\n').Select(line => PlainText.IsUndecoded(line) ? OriginalOf(line.Trim()) : AsLatin1(line));
        AtomicFile.Replace(path, Encoding.Latin1.GetBytes(string.Join("\n", lines)));

        // Latin-1 maps each byte to one character, and so lets lines in any encoding be handled as strings.
        static string AsLatin1(string line) => Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(line));
        static string Decoded(string line) =>
            PlainText.WithoutMailQuoting(PlainText.Decode(Encoding.Latin1.GetBytes(line))).Trim();

        string OriginalOf(string line)
        {
            foreach (var original in line.Contains('\0') ? [] : unused)
            {
                // The edit may have moved a comment from the end of a line to a line of its own.
                var endings = original.Select((c, at) => at == 0 || c == '#' ? original[at..] : null).OfType<string>();
                if (endings.FirstOrDefault(ending => Decoded(ending) == line) is { } found)
                {
                    unused.Remove(original);
                    return found;
                }
            }

            var read = PlainText.Decode(bytes).Split('\n');
            throw Undecoded(path, Array.FindIndex(read, other => other.Contains(line, StringComparison.Ordinal)) + 1);
        }
    }

    public static LicensingException Undecoded(string path, int line) =>
        new(ReturnCode.FileReadError, $"{path}:{line}: the line {PlainText.CannotBeDecoded}");

    /// <summary>
    /// Lists a directory's matching files in name order. If the path is not a readable directory, it is returned itself, so that
    /// reading it gives the content or the error.
    /// </summary>
    public static IEnumerable<string> FilesAt(string path, string pattern) => TryList(path, pattern) ?? [path];

    public static bool IsFileError(Exception e) => e
#if NETSTANDARD
        // .NET Framework throws NotSupportedException for a colon in a file name.
        is NotSupportedException or System.Security.SecurityException or IOException or UnauthorizedAccessException;
#else
        is IOException or UnauthorizedAccessException;
#endif

    public static string WhyUnreadable(string path, Exception e)
    {
        if (e is FileNotFoundException or DirectoryNotFoundException or ArgumentException or NotSupportedException)
        {
            return $"there is no such file. {PathMistakes.OfMissing(path)}".TrimEnd();
        }

        if (TryList(path, "*") is not null)
        {
            return "it is a directory.";
        }

        var user = UserAccount.Name() is { } name ? $"the user {name}" : "this user";
        return e is UnauthorizedAccessException ? $"{user} lacks the permission for it, or for a folder above it." : e.Message;
    }

    private static List<string>? TryList(string path, string pattern)
    {
        try
        {
            var anyCase = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive, IgnoreInaccessible = false };
            return Directory.Exists(path) ? [.. Directory.GetFiles(path, pattern, anyCase).Order(StringComparer.Ordinal)] : null;
        }
        catch (Exception e) when (IsFileError(e))
        {
            return null;
        }
    }

    private static bool Has(Stream file, ReadOnlySpan<byte> expected)
    {
        Span<byte> chunk = stackalloc byte[8192];
        for (var read = file.Read(chunk); read > 0; read = file.Read(chunk))
        {
            if (!expected.StartsWith(chunk[..read]))
            {
                file.Position = 0;
                return false;
            }

            expected = expected[read..];
        }

        file.Position = 0;
        return expected.IsEmpty;
    }

    private static byte[] ReadToEnd(Stream file, string path)
    {
        using var content = new MemoryStream(file.CanSeek ? (int)Math.Min(file.Length, MaxBytes) : 0);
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

        return content.ToArray();
    }
}
