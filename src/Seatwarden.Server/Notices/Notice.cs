using System.Text.Json.Serialization;

namespace Seatwarden.Server.Notices;

// Receivers read these names: add to them, and change none.

/// <summary>The body of a webhook call. Chat services show its <c>Text</c> as it is. No notice names a user.</summary>
internal sealed record Notice(string Type, DateTimeOffset Timestamp, string Text, Dictionary<string, string> Data);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(Notice))]
internal sealed partial class NoticeJson : JsonSerializerContext;
