using System.Text.Json;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Logging;

internal enum LogTopic
{
    Checkout,
    Checkin,
    Status,
    Borrow,
    BorrowReturn,
    RemoveUser,
    RemoteRestart,
    RemoteShutdown,

    // These cannot be excluded.
    Info,
    Warning,
    Refused,
    Queue,
    Hal,
}

internal static class LogTopics
{
    private static readonly string[] Spellings = [.. Enum.GetNames<LogTopic>().Select(JsonNamingPolicy.SnakeCaseUpper.ConvertName)];

    public static string Spelling(this LogTopic topic) => Spellings[(int)topic];

    public static LogTopic ParseExcludable(string word) => Array.FindIndex(Spellings, 0, (int)LogTopic.Info, known => Words.Same(known, word)) is >= 0 and var index
        ? (LogTopic)index
        : throw new FormatException($"{UserText.Quote(word)} is not one of: {string.Join(", ", Spellings[..(int)LogTopic.Info])}.");
}
